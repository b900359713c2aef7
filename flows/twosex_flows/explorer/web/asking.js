// Asks the server. Each answer is kept under its question, so it can never stand for another.
const MOST_ANSWERS = 1500;
const answers = new Map();
const UNREACHABLE = "The explorer does not answer. Is twosex explore still running?";

// Return a promise of the answer, which has an `error` if there is nothing else to be had.
async function fetched(path, body) {
  const posted = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  try {
    return await (await fetch(path, posted)).json();
  } catch {
    return { error: UNREACHABLE };
  }
}

const keyOf = (path, body) => `${path} ${JSON.stringify(body)}`;

function ask(path, body) {
  const key = keyOf(path, body);
  const kept = answers.get(key) ?? { promise: fetched(path, body).then((answer) => (kept.answer = answer)) };
  answers.delete(key);
  answers.set(key, kept);
  if (answers.size > MOST_ANSWERS) answers.delete(answers.keys().next().value);
  return kept.promise;
}

// Return an answer that has come already, if there is one.
const answered = (path, body) => answers.get(keyOf(path, body))?.answer;

function forgetUnreachable() {
  for (const [key, { answer }] of answers) if (answer?.error === UNREACHABLE) answers.delete(key);
}
