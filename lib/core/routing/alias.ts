/** A model's name, such as `gpt-4.1-mini` or `meta-llama/Llama-3.3-70B`. An `@` would begin a pin. */
export const ALIAS = /^[A-Za-z0-9][\w.:/-]{0,127}$/;

/** Another name by which callers reach an endpoint, in one environment. */
export interface Alias {
  name: string;
  /** Oldest first. A caller gets the first that its key covers, so that applications can share a model's name. */
  endpoints: string[];
}
