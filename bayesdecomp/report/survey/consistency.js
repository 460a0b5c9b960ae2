// The judgement that contradicts the others, found as weights/evidence/consistency.py finds it.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const times = (matrix, vector) => matrix.map((row) => sum(row.map((cell, j) => cell * vector[j])));
const upTo = (count) => [...Array(count).keys()];
const square = (size, cell) => upTo(size).map((i) => upTo(size).map((j) => cell(i, j)));

// Gauss-Jordan elimination. The matrix is positive definite, so no pivot is zero.
function inverted(matrix) {
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (const at of rows.keys()) {
    const pivot = rows[at].map((cell) => cell / rows[at][at]);
    rows.forEach((row, i) => {
      rows[i] = i === at ? pivot : row.map((cell, j) => cell - row[at] * pivot[j]);
    });
  }
  return rows.map((row) => row.slice(matrix.length));
}

function largestEigenvalue(matrix) {
  let vector = matrix.map(() => 1 / matrix.length);
  let value = 0;
  for (let step = 0; step < 500; step++) {
    const next = times(matrix, vector);
    value = sum(next);
    vector = next.map((cell) => cell / value);
  }
  return value;
}

// `judgements` holds [i, j, how many times as important i is as j], and connects all the factors.
// Returns null if they agree exactly. Otherwise it returns the consistency ratio, the judgement
// whose removal helps the fit most, and the value that the others imply for it.
function worstJudgement(size, judgements, randomIndex) {
  const matrix = square(size, (i, j) => (i === j ? 1 : null));
  for (const [i, j, value] of judgements) [matrix[i][j], matrix[j][i]] = [value, 1 / value];
  const judged = matrix.map((row) => row.filter(Boolean));
  const inverse = inverted(
    square(size, (i, j) => (i === j ? judged[i].length : 0) - (matrix[i][j] ? 1 : 0) + 1 / size),
  );
  const logs = times(inverse, judged.map((row) => sum(row.map(Math.log))));
  const fits = square(size, (first, second) => {
    const value = matrix[first][second];
    const residual = value ? Math.log(value) - (logs[first] - logs[second]) : 0;
    const leverage = inverse[first][first] + inverse[second][second] - 2 * inverse[first][second];
    const free = Math.max(1 - leverage, 1e-9);
    const implied = value * Math.exp(-residual / free);
    return { first, second, value, implied, residual, gain: residual ** 2 / free };
  }).flat();
  if (fits.every((fit) => Math.abs(fit.residual) < 1e-9)) return null;
  const most = Math.max(...fits.map((fit) => fit.gain));
  const worst = fits
    .filter((fit) => fit.gain >= most * (1 - 1e-9))
    .reduce((strongest, fit) => (fit.value > strongest.value ? fit : strongest));
  const completed = square(size, (i, j) => matrix[i][j] || Math.exp(logs[i] - logs[j]));
  return { ...worst, cr: (largestEigenvalue(completed) - size) / (size - 1) / randomIndex };
}
