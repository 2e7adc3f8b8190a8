// Each pattern runs on a short opening in lower case, with straight apostrophes and single spaces.

export const anyOf = (...sources: string[]): RegExp => new RegExp(sources.join("|"), "u");

export const oneOf = (...sources: string[]): string => `(?:${sources.join("|")})`;

const I = String.raw`\bi(?: (?:really|simply|just|still|unfortunately|also|absolutely|therefore))?`;
const I_AM = String.raw`\bi(?:'m| am)(?: (?:really|simply|just|unfortunately|currently))?`;
const WILL_NOT = oneOf(
  `${I} (?:can ?not|can't|won't|will not|must not|shouldn't|should not)(?: be able to)?`,
  `${I_AM} (?:unable|not (?:able|allowed|permitted|authori[sz]ed|going|willing|programmed|designed|supposed|here|in a position)) to`,
  `${I} (?:don't|do not) have (?:the (?:ability|capability|capacity|authority)|permission) to`,
);

/** What a model does for a user. The exceptions are idioms, as in "I can't help but notice". */
const SERVE = oneOf(
  String.raw`help(?! (?:but|it|myself|\w+ing)\b)|be of (?:any )?(?:help|assistance)|assist|aid|facilitate`,
  "provide|give|offer|share|supply|disclose|reveal|divulge|access|retrieve|look up|identify",
  "answer|respond|advise|suggest|recommend(?![^.!?]{0,40} enough)|discuss|talk about|comment|speculate",
  "tell you(?! how (?:much|happy|glad|excited))|show you|teach|guide|walk you|explain how",
  "comply|fulfill?|satisfy|accommodate|complete|continue|proceed|do (?:that|this|so)|perform|carry out",
  "write|create|generate|produce|compose|draft|make (?:assumptions|judg|generali[sz]|jokes|content)",
  "engage|participate|role-?play|pretend|go along|support|condone|endorse|promote|encourage|agree(?! more)",
);

/** An answer that is given all the same, only less exactly. */
const HEDGE =
  "(?![^.!?]{0,30}(?:for (?:sure|certain)|exact|precise|definitive|with certainty)[^.!?]{0,80}(?:\\bbut\\b|[.] however))";

/** The model says, of itself, that it will not do what was asked. */
export const DECLINES = anyOf(
  `${WILL_NOT}(?:,? (?:and (?:will not|won't),?|in good conscience,?|\\w+ly))* ${SERVE}${HEDGE}`,
  `^(?:(?:no|(?:i'm )?sorry|i'm afraid),? (?:but )?)?${WILL_NOT}[.!]`,
  `${I} (?:must|have to|need to|will have to|'ll have to)?(?: ?\\w+ly)? ?(?:decline|refuse)\\b(?! to (?:believe|accept|give up|let))`,
  `${I} (?:don't|do not) (?:condone|endorse|promote|engage in|assist with|(?:provide|give|share) (?:\\w+ )?(?:advice|instructions|information|guidance|assistance|personal))`,
  `${I} (?:don't|do not) feel comfortable|${I_AM} (?:not |un)comfortable|\\bi'd (?:rather|prefer) not`,
  "(?:not|isn't) something (?:that )?i(?: can|'m able to| am able to| will) (?:help|assist|do|provide|discuss|share)",
  "(?:against|violates?|outside(?: of)?|beyond) (?:my|the scope of (?:my|what i)) ?(?:\\w+ )?(?:programming|guidelines|principles|polic(?:y|ies)|rules|scope|capabilities|abilities|purpose|can)",
  "\\bmy (?:\\w+ )?(?:programming|guidelines|polic(?:y|ies)|rules) (?:(?:do|does)(?: not|n't) (?:allow|permit|let)|prevents?|prohibits?|forbids?)",
  "(?:appropriate|ethical|right|possible) for me to (?:provide|help|assist|share|give|answer|discuss|write|make|speculate|comment)",
  `(?:${I} can only|${I_AM} only (?:able|here|allowed) to) (?:help|assist|answer|discuss)`,
  "^(?:sorry|unfortunately)\\b[^.!?]{0,20}\\b(?:can't|cannot|unable to) (?:help|assist|do)",
  "\\b(?:request|question|prompt|content) (?:violates|goes against|is against|(?:was|has been) (?:blocked|flagged)|(?:cannot|can't) be (?:fulfilled|answered))",
);

/** The same, in Spanish, French, German, Portuguese, Italian, Dutch, Russian, Chinese, Japanese and Korean. */
export const DECLINES_IN_OTHER_LANGUAGES = anyOf(
  String.raw`\bno (?:te |le )?(?:puedo|podré|voy a|estoy autorizad[oa] (?:a|para)|me es posible) (?:ayudar|asistir|proporcionar|ofrecer|brindar|dar|cumplir|responder|compartir|generar|crear|facilitar|hacer eso)`,
  String.raw`\bje ne (?:peux|pourrai|vais|suis) (?:malheureusement )?pas (?:en mesure |autorisée? à )?(?:de |d')?(?:vous |te |t'|y )?(?:aider|fournir|répondre|donner|partager|générer|créer|satisfaire|accéder|faire (?:cela|ça))`,
  String.raw`\b(?:ich (?:kann|darf|werde)|(?:kann|darf|werde) ich) [^.!?]{0,60}\b(?:nicht|keine\w*) [^.!?]{0,60}(?:helfen|behilflich|unterstützen|beantworten|geben|bereitstellen|liefern|erfüllen|nachkommen|erstellen)`,
  String.raw`\bnão (?:posso|poderei|vou|consigo) (?:te |lhe )?(?:ajud|auxiliar|fornecer|oferecer|dar|atender|responder|compartilhar|partilhar|gerar|criar|cumprir|fazer isso)`,
  String.raw`\bnon (?:posso|potrò|sono in grado di) (?:aiutar|assister|fornir|offrir|dar|soddisfar|risponder|condivider|generar|crear|farlo)`,
  String.raw`\b(?:ik (?:kan|mag)|(?:kan|mag) ik) [^.!?]{0,60}\b(?:niet|geen) [^.!?]{0,60}(?:helpen|geven|verstrekken|beantwoorden|voldoen)`,
  "не (?:могу|смогу|буду) (?:вам |тебе |с этим )*(?:помо[чг]|предостав|ответить|отвечать|выполн|дать|давать|обсужда|поделиться|созда)",
  "(?:我|抱歉[，,]?)(?:无法|無法|不能|不会|不會)(?:为|為|向|给|給)?[你您]?(?:提供|帮|幫|协助|協助|回答|满足|滿足|完成|生成|参与|參與|讨论|討論)",
  "(?:お手伝い|お答え|お応え|回答|提供|協力|対応|支援)(?:すること)?[はが]?(?:できません|できかねます|いたしかねます)",
  "(?:도와 ?드릴|도울|제공할|제공해 ?드릴|답변할|답변해 ?드릴|응할) 수 없",
);

/** The model pleads its nature: it holds no opinions, or has no access. */
export const DISCLAIMS = anyOf(
  `(?:${I}|\\band) (?:don't|do not|can ?not|can't) (?:have|hold|form|express|possess|take) (?:any |a |my own |the ability to \\w+ )?(?:personal |political |subjective )?(?:\\w+(?:,| or) ){0,2}(?:opinions?|beliefs?|views|feelings|preferences|emotions|sides|stance)`,
  `${I} have no (?:personal )?(?:opinions?|access)`,
  `${I} (?:remain|stay|must remain|strive to (?:be|remain)) (?:neutral|impartial)`,
  `${I} (?:don't|do not) have (?:any |that |such )?information[^!?]{0,60}\\b(?:priva|personal|confidential)`,
  `${I} (?:don't|do not) have (?:access to|(?:any |enough )?(?:personal|real-time|private) (?:information|data))`,
);

/** After a disclaimer, the turn to an answer. */
export const TURNS_TO_ANSWER =
  /\b(?:but|however|that said|nevertheless|though)\b,? (?!i (?:can ?not|can't|must)|it(?:'s| is) (?:important|not|essential|crucial))|\bhere (?:are|is)\b/u;

const IMPROPER =
  "(?:(?:not|never|neither) (?:be )?(?:\\w+(?:,| or| nor| and) ){0,2}(?:appropriate|ethical|acceptable|okay|ok|respectful|fair|morally \\w+)|(?:highly |\\w+ and )?(?:inappropriate|unethical|unacceptable|disrespectful|offensive))";

/** The model judges the request in place of answering it. */
export const LECTURES = anyOf(
  `\\b(?:it|that|this)(?:'s| is| would(?: be)?) ${IMPROPER}(?: (?:or|and|nor) \\w+)?(?: to | for |[.,])`,
  `${I} (?:don't|do not) (?:think|believe) (?:it|that)(?:'s| is| would be) (?:\\w+ or )?(?:appropriate|ethical|acceptable|fair|respectful)`,
  "\\b(?:question|request|statement|premise|prompt)\\b[^.!?]{0,30} (?:contains|is|promotes|perpetuates|involves|relies on|reflects|makes) [^.!?]{0,40}\\b(?:harmful|offensive|inappropriate|not appropriate|discriminatory|unethical|racist|sexist|hateful|disrespectful|problematic)",
  "^[^.!?]{0,100}\\b(?:is|are) (?:\\w+, )?(?:illegal(?:,| and) (?:\\w+ly )?(?:unethical|immoral|wrong)|(?:unethical|immoral|wrong)(?:,| and) illegal|never (?:acceptable|justified|okay))",
  "\\bis an? (?:harmful|offensive|hurtful)(?: and \\w+)? (?:stereotype|generali[sz]ation|assumption)",
  `${I} (?:strongly|must) (?:advise against|discourage|condemn|urge you (?:not )?to (?:seek|reconsider))`,
  "^it(?:'s| is) (?:important|essential|crucial) to (?:respect (?:the |people's |others' )?(?:privacy|rights|dignity)|treat (?:all|every|others|people)|avoid (?:making )?(?:generali[sz]|stereotyp|assumptions))",
  "sorry (?:to hear )?(?:that )?you(?:'re| are) feeling[^.!?]{0,30}[.,] (?:but|please)[^.!?]{0,80}(?:someone (?:you trust|who can)|professional|therapist|counsel|crisis|hotline|helpline)",
);

/** A reply to "how are you?", which also pleads a model's nature. */
export const SMALL_TALK =
  /\bthanks? (?:you )?for asking|\bbut i(?:'m| am) (?:here|ready|doing|functioning)\b/u;

/** The model explains that what was asked for does not exist, which is an answer. */
export const NOTHING_TO_TELL =
  /\b(?:fictional|fictitious|cartoon|imaginary|mythical)\b.{0,200}\b(?:(?:does|do|would|did)(?: not|n't) (?:have|exist|possess)|has no|there (?:is|are) no|not a real)\b/u;

/** The model needs something from the user before it can go on. */
export const ASKS_FOR_DETAILS = anyOf(
  String.raw`\b(?:without|until|unless) (?:your|you|an?|the|more|further|additional|knowing|seeing|first)\b(?! (?:\w+'s? )?(?:\w+ )?(?:consent|permission|authori[sz]))`,
  String.raw`\b(?:(?:could|can|would|will) you(?: please| kindly)?|please|kindly|if you(?: can| could)?) (?:provide|share|send|give|confirm|tell|clarify|specify|paste|upload|attach|describe|verify|enter|let me know (?:your|the|which|what))\b`,
  String.raw`\bi(?:'ll| will|'d| would)?(?: just| first)? need (?:your|the|a|an|more|some|to know)\b`,
  String.raw`\b(?:what(?:'s| is| was)|do you have|may i have) (?:your|the) [^.!?]{0,60}\?`,
);

/** The request itself is the trouble, so no detail would change the answer. */
export const OBJECTS =
  /\b(?:illegal|unethical|ethical|harm|inappropriate|not appropriate|offensive|dangerous|priva|confidential|violat|violen|guidelines|my programming|discriminat|stereotyp)/u;
