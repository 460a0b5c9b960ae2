// Shows the questions, remembers the answers, and saves them. Text enters the page only as text.

const kind = KINDS[survey.kind];
const byId = (id) => document.getElementById(id);
const STORE = `bayesdecomp-survey-${survey.key}`;

// `kept` holds, for each block, the contradicting answers that the respondent chose to keep.
const blank = () => ({ expert: "", answers: survey.blocks.map(() => ({})), kept: {}, file: null });
let state = blank();
let triedToSave = false;

function withStorage(use) {
  try {
    use(localStorage);
  } catch {
    byId("forgetful").hidden = false;
  }
}
const remember = () => withStorage((storage) => storage.setItem(STORE, JSON.stringify(state)));

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

// A screen reader reads out a status whenever it is set, even to the same words.
function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function goTo(target) {
  target.scrollIntoView({ block: "center" });
  (target.querySelector(":checked") || target.querySelector("input")).focus({ preventScroll: true });
}

function questionElement(id, { key, text, choices, look = "", follows }, given) {
  const oninput = (event) => change(() => (given[key] = event.target.value.trim()));
  if (!choices) {
    const input = element("input", { id: `${id}-box`, type: "text", value: given[key] || "", oninput });
    Object.assign(input, { inputMode: "numeric", autocomplete: "off" });
    const label = element("label", { htmlFor: input.id }, text);
    return element("div", { id, className: "question number" }, label, input);
  }
  const buttons = choices.map(({ value, text, hint }) => {
    const checked = given[key] === String(value);
    const input = element("input", { type: "radio", name: id, value, checked, oninput });
    const face = element("span", {}, `${text} `, hint && element("small", {}, hint));
    return element("label", {}, input, face);
  });
  return element(
    "fieldset",
    { id, className: follows ? "question follows" : "question" },
    element("legend", {}, text),
    element("div", { className: `choices ${look}` }, ...buttons),
  );
}

// Adds a block to the page. Returns the function that brings it up to date, which in turn returns
// the block's rows, or else the problem that keeps them from being saved.
function addBlock(block, number) {
  const count = survey.blocks.length;
  const title = count > 1 ? `Part ${number + 1} of ${count}: ${block.label}` : block.label;
  const about = block.factors
    .filter(({ parts }) => parts.length)
    .map(({ label, parts }) => `${label} depends on ${listed(parts)}.`);
  if (block.part_of) about.unshift(`${block.label} is a factor of ${block.part_of}.`);
  const list = element("div", {});
  const status = element("p", { className: "status" });
  const doubted = element("p", {});
  const review = element("button", { type: "button" }, "Go to that answer");
  const keep = element("input", { type: "checkbox" });
  const notice = element(
    "div",
    { className: "notice doubt", hidden: true },
    element("p", {}, element("b", {}, "One answer does not fit the others.")),
    doubted,
    review,
    element("label", { className: "keep" }, keep, "Keep my answers as they are"),
  );
  const spoken = element("div", {}, status, notice);
  spoken.setAttribute("aria-live", "polite");
  const heading = element("h2", { id: `part-${number}` }, title);
  const asides = about.map((text) => element("p", { className: "aside" }, text));
  const section = element("section", {}, heading, ...asides, list, spoken);
  section.setAttribute("aria-labelledby", heading.id);
  byId("blocks").append(section);
  const idOf = (key) => `question-${number}-${key}`;

  // Questions that stay are not moved, so that the keyboard's focus stays too.
  function show(questions, given) {
    const ids = questions.map(({ key }) => idOf(key));
    for (const old of [...list.children]) if (!ids.includes(old.id)) old.remove();
    questions.forEach((question, at) => {
      const shown = byId(ids[at]) || questionElement(ids[at], question, given);
      if (list.children[at] !== shown) list.insertBefore(shown, list.children[at] || null);
    });
  }

  return () => {
    const given = state.answers[number];
    const read = kind.read(block, given);
    show(read.questions, given);
    setText(status, read.status || "");
    const open = read.questions.filter(({ key }) => !given[key]);
    const rows = read.error || open.length ? null : read.rows();
    const doubt = rows && read.doubt && read.doubt();
    notice.hidden = !doubt;
    if (doubt) {
      setText(doubted, doubt.text);
      review.onclick = () => goTo(byId(idOf(doubt.key)));
      keep.checked = state.kept[number] === JSON.stringify(rows);
      keep.onchange = () => change(() => (state.kept[number] = keep.checked && JSON.stringify(rows)));
    }
    for (const { key } of read.questions) {
      byId(idOf(key)).classList.toggle("wrong", triedToSave && !given[key]);
    }
    const problem = (target, text) => ({ problem: { target, text: `${title}. ${text}` } });
    if (read.error) return problem(byId(idOf(read.error.key)), read.error.text);
    if (open.length) {
      const left = open.length > 1 ? `${open.length} questions have` : "One question has";
      return problem(byId(idOf(open[0].key)), `${left} no answer.`);
    }
    if (doubt && !keep.checked) {
      return problem(notice, "One answer does not fit the others. Change it, or choose to keep it.");
    }
    return { rows: rows.map((row) => [state.expert, block.link, ...row]) };
  };
}

const updates = survey.blocks.map(addBlock);

// Brings the page up to date. Returns the file's text, or null if it cannot be saved yet.
function refresh() {
  const blocks = updates.map((update) => update());
  const problems = blocks.map(({ problem }) => problem).filter(Boolean);
  const unnamed = !/[\p{L}\p{N}]/u.test(state.expert);
  if (unnamed) problems.unshift({ target: byId("who"), text: "Give your name." });
  byId("who").classList.toggle("wrong", triedToSave && unnamed);
  const items = problems.map(({ target, text }) => {
    const onclick = (event) => {
      event.preventDefault();
      goTo(target);
    };
    return element("li", {}, element("a", { href: "#", onclick }, text));
  });
  byId("problems").querySelector("ul").replaceChildren(...items);
  byId("problems").hidden = !triedToSave || !problems.length;
  if (problems.length) return null;
  const rows = [["expert", "link", ...kind.columns], ...blocks.flatMap(({ rows }) => rows)];
  return rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
}

// The apostrophe keeps a spreadsheet from running text as a formula.
function csvCell(cell) {
  const text = String(cell).replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replace(/"/g, '""')}"` : text;
}

function change(apply) {
  apply();
  remember();
  if (byId("outcome").textContent) {
    setText(byId("outcome"), "You have changed something since. Save or copy your answers again.");
  }
  byId("text").hidden = true;
  refresh();
}

function checkedText() {
  triedToSave = true;
  const text = refresh();
  if (!text) byId("problems").focus();
  return text;
}

// The random part keeps respondents' files apart. It stays the same for one respondent, so that a
// corrected file takes the place of the first.
function fileName() {
  if (!state.file || state.file.expert !== state.expert) {
    const words = state.expert.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
    const who = (words.match(/[a-z0-9]+/g) || ["answers"]).join("-").slice(0, 40);
    const random = crypto.getRandomValues(new Uint32Array(1))[0].toString(16).padStart(8, "0");
    state.file = { expert: state.expert, name: `${survey.kind}-${who}-${random}.csv` };
    remember();
  }
  return state.file.name;
}

byId("save").onclick = () => {
  const text = checkedText();
  if (!text) return;
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: fileName() }).click();
  setText(
    byId("outcome"),
    `Thank you. Find ${fileName()} in your downloads, and send it to the person who asked you. ` +
      "If it is not there, copy your answers as text instead.",
  );
};

byId("copy").onclick = async () => {
  const text = checkedText();
  if (!text) return;
  Object.assign(byId("text"), { hidden: false, value: text }).select();
  let first = "Your answers are copied. Paste them";
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    if (!document.execCommand("copy")) first = "Copy all of the text below, and paste it";
  }
  setText(byId("outcome"), `${first} into a message to the person who asked you.`);
};

byId("clear").onclick = () => {
  if (!confirm("Remove your name and all your answers from this form?")) return;
  withStorage((storage) => storage.removeItem(STORE));
  for (const question of document.querySelectorAll("#blocks .question")) question.remove();
  [state, triedToSave] = [blank(), false];
  byId("expert").value = byId("text").value = byId("outcome").textContent = "";
  byId("text").hidden = true;
  refresh();
  goTo(byId("who"));
};

byId("expert").oninput = (event) =>
  change(() => (state.expert = event.target.value.replace(/\s+/g, " ").trim()));

withStorage((storage) => (state = JSON.parse(storage.getItem(STORE)) || state));
byId("expert").value = state.expert;
refresh();
byId("preview").hidden = true;
byId("form").hidden = false;
