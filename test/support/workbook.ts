import { strToU8, zipSync } from "fflate";

const FORMATS = ["General", "0.00", "000", '"$"#,##0.00', "0%", "d/m/yy", "0"];
export const text = (words) => `<c t="inlineStr"><is><t>${words}</t></is></c>`;
export const number = (value, format = "General") => `<c s="${FORMATS.indexOf(format)}"><v>${value}</v></c>`;
export const rowsOf = (...rows) =>
  `<sheetData>${rows.map((cells) => `<row>${cells.join("")}</row>`).join("")}</sheetData>`;

/** The least that makes an .xlsx file, from the XML of each sheet by its name. */
export function workbook(sheets, strings = "") {
  const names = Object.keys(sheets);
  const link = (id, type) => `<Relationship Id="${id}" Type="x/${type}" Target="${id}.xml"/>`;
  const parts = {
    "xl/workbook.xml": `<workbook>${names.map((name) => `<sheet name="${name}" r:id="${name}"/>`).join("")}</workbook>`,
    "xl/_rels/workbook.xml.rels": `<r>${[...names, "styles", "sharedStrings"].map((id) => link(id, id)).join("")}</r>`,
    "xl/sharedStrings.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml": `<s><numFmts>${FORMATS.map((code, id) => `<numFmt numFmtId="${id + 164}" formatCode='${code}'/>`).join("")}</numFmts>
      <cellXfs>${FORMATS.map((_, id) => `<xf numFmtId="${id + 164}"/>`).join("")}</cellXfs></s>`,
    ...Object.fromEntries(names.map((name) => [`xl/${name}.xml`, `<worksheet>${sheets[name]}</worksheet>`])),
  };
  return Buffer.from(
    zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])), {
      level: 1,
    }),
  );
}
