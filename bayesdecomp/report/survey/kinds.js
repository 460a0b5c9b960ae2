// Each kind of questionnaire has the `columns` of its file, and `read`, which takes a block and its
// answers so far (text, by the question's key) and returns:
//   questions  what to ask now; one without `choices` is answered by typing a number
//   status     a running total, or the like
//   error      {key, text}, if the answers cannot be saved as they are
//   doubt()    {key, text}, if complete answers contradict each other; they may be kept
//   rows()     the rows of the file, once the answers are complete

const survey = JSON.parse(document.getElementById("survey").textContent);

const STRENGTHS = { 1: "equal", 3: "moderate", 5: "strong", 7: "very strong", 9: "extreme" };
const SCALE = upTo(9).map((at) => ({ value: at + 1, text: at + 1, hint: STRENGTHS[at + 1] }));

const listed = (words) =>
  words.length > 1 ? `${words.slice(0, -1).join(", ")} and ${words[words.length - 1]}` : words[0];
const ratioKey = (first, second) => `${first}>${second}`;

function ratioQuestion({ factors }, first, second, choices) {
  const text = `How many times as important is ${factors[first].label} as ${factors[second].label}?`;
  return { key: ratioKey(first, second), text, choices, look: "scale" };
}

function comparison(first, second, ratio) {
  if (ratio < 1) return comparison(second, first, 1 / ratio);
  const shown = Number(ratio.toFixed(ratio < 10 ? 1 : 0));
  if (shown === 1) return `${first} and ${second} are equally important`;
  return `${first} is ${shown} times as important as ${second}`;
}

// `keyOf(i, j)` is the question that compared two factors.
function contradiction({ factors, randomIndex }, judgements, keyOf) {
  const worst = worstJudgement(factors.length, judgements, randomIndex);
  if (!worst || worst.cr <= survey.limit) return null;
  const labels = [factors[worst.first].label, factors[worst.second].label];
  let text =
    `You said that ${comparison(...labels, worst.value)}. ` +
    `Your other answers imply that ${comparison(...labels, worst.implied)}`;
  text += Math.max(worst.implied, 1 / worst.implied) > 9.05 ? ", which is past the scale's end." : ".";
  if (factors.length === 3) text += " Changing either of the other two comparisons can help too.";
  return { key: keyOf(worst.first, worst.second), text };
}

function readPoints({ factors }, given) {
  const typed = factors.map((_, at) => given[at] || "");
  const bad = typed.findIndex((text) => !/^\d*$/.test(text) || Number(text) > 100);
  const total = sum(typed.map(Number));
  let status = `You have given ${total} of 100 points.`;
  if (total < 100) status += ` Give ${100 - total} more.`;
  if (total > 100) status = `You have given ${total} points. Take ${total - 100} away to leave 100.`;
  if (bad >= 0) status = `${factors[bad].label} needs a whole number from 0 to 100.`;
  const wrong = bad >= 0 || (typed.every(Boolean) && total !== 100);
  if (!wrong && total === 100 && !typed.every(Boolean)) status += " Type 0 for each factor left.";
  return {
    questions: factors.map(({ label }, key) => ({ key, text: label })),
    status,
    error: wrong && { key: Math.max(bad, 0), text: status },
    rows: () => factors.map(({ name }, at) => [name, Number(typed[at])]),
  };
}

function readRanks({ factors }, given) {
  const choices = factors.map((_, at) => ({
    value: at + 1,
    text: at + 1,
    hint: { 0: "most", [factors.length - 1]: "least" }[at],
  }));
  const chosen = factors.map((_, at) => Number(given[at]));
  const order = choices
    .map(({ value }) => listed(factors.filter((_, at) => chosen[at] === value).map((f) => f.label)))
    .filter(Boolean);
  const whole = order.length > 1 ? `Your order: ${order.join("; then ")}.` : "All are equally important.";
  // Only the order counts, so 2, 2, 3 is saved as 1, 1, 3.
  const rank = (at) => 1 + chosen.filter((other) => other < chosen[at]).length;
  return {
    questions: factors.map(({ label }, key) => ({ key, text: label, choices, look: "scale" })),
    status: chosen.every(Boolean) ? whole : "",
    rows: () => factors.map(({ name }, at) => [name, rank(at)]),
  };
}

function readPairs(block, given) {
  const { factors } = block;
  const keyOf = (i, j) => `${Math.min(i, j)}:${Math.max(i, j)}`;
  const questions = [];
  const judgements = [];
  for (const [i, j] of square(factors.length, (...pair) => pair).flat()) {
    if (i >= j) continue;
    const [first, second] = [factors[i].label, factors[j].label];
    questions.push({
      key: keyOf(i, j),
      text: `Which is more important: ${first} or ${second}?`,
      look: "pair",
      choices: [
        { value: "first", text: first },
        { value: "second", text: second },
        { value: "equal", text: "Equally important" },
      ],
    });
    const pair = { first: [i, j], second: [j, i] }[given[keyOf(i, j)]];
    if (pair) questions.push({ ...ratioQuestion(block, ...pair, SCALE.slice(1)), follows: true });
    judgements.push(pair ? [...pair, Number(given[ratioKey(...pair)])] : [i, j, 1]);
  }
  const row = ([i, j, ratio]) =>
    i < j ? [factors[i].name, factors[j].name, ratio] : [factors[j].name, factors[i].name, `1/${ratio}`];
  return {
    questions,
    doubt: () => contradiction(block, judgements, keyOf),
    rows: () => judgements.map(row),
  };
}

function readBestWorst(block, given) {
  const { factors } = block;
  const choices = factors.map(({ label }, value) => ({ value, text: label }));
  const questions = [
    { key: "best", text: "Which factor is the most important?", choices },
    { key: "worst", text: "Which factor is the least important?", choices },
  ];
  if (!given.best || !given.worst) return { questions };
  const [best, worst] = [Number(given.best), Number(given.worst)];
  if (best === worst) {
    const text = "The most and the least important cannot be the same factor. Choose two.";
    return { questions, status: text, error: { key: "worst", text } };
  }
  const others = upTo(factors.length).filter((at) => at !== best && at !== worst);
  const pairs = [[best, worst], ...others.map((at) => [best, at]), ...others.map((at) => [at, worst])];
  const ratio = (i, j) => (i === j ? 1 : Number(given[ratioKey(i, j)]));
  const said = (i, j) => comparison(factors[i].label, factors[j].label, ratio(i, j));

  function doubt() {
    const wider = pairs.find((pair) => ratio(...pair) > ratio(best, worst));
    const keyOf = (i, j) => (i === worst || j === best ? ratioKey(j, i) : ratioKey(i, j));
    return (
      contradiction(block, pairs.map((pair) => [...pair, ratio(...pair)]), keyOf) ||
      (wider && {
        key: ratioKey(...wider),
        text:
          `You said that ${said(...wider)}. But no gap can be wider than that between your most ` +
          `and least important factors, and there you said that ${said(best, worst)}.`,
      })
    );
  }
  return {
    questions: [...questions, ...pairs.map((pair) => ratioQuestion(block, ...pair, SCALE))],
    doubt,
    rows: () => [
      ...factors.map(({ name }, at) => ["best", name, ratio(best, at)]),
      ...factors.map(({ name }, at) => ["worst", name, ratio(at, worst)]),
    ],
  };
}

const KINDS = {
  points: { columns: ["factor", "points"], read: readPoints },
  ranks: { columns: ["factor", "rank"], read: readRanks },
  ahp: { columns: ["first", "second", "ratio"], read: readPairs },
  "best-worst": { columns: ["side", "factor", "ratio"], read: readBestWorst },
};
