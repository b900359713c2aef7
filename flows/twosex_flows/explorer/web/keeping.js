// Scenarios that have been named and kept, and the study that repeats them.
const studyNames = CONTENTS.scenarios.map(([name]) => name);

function kept() {
  const taken = new Set([...studyNames, DRAFT]);
  return parsed(address.get("kept"), []).filter((own) => typeof own?.name === "string" && !taken.has(own.name) && taken.add(own.name));
}

const madeHere = () => [...kept(), ...(hasDraft() ? [{ ...draft(), name: DRAFT }] : [])];
const withKept = (scenarios) => ({ kept: scenarios.length ? JSON.stringify(scenarios) : null });

function keepDraft() {
  const name = byId("name").value.trim();
  const refusal =
    (!hasDraft() && "Move a control first.") ||
    (!name && "Give the scenario a name.") ||
    (source.scenarios().some(([own]) => own === name) && `There is a scenario called “${name}” already. Choose another name.`) ||
    (answerOf(currentView().codes[0], DRAFT)?.error && "This scenario cannot be projected. Change it first.");
  byId("keep-said").textContent = refusal || "";
  if (refusal) return;
  byId("name").value = "";
  const scenario = address.all("scenario").map((own) => (own === DRAFT ? name : own));
  address.go({ ...withKept([...kept(), { ...draft(), name }]), draft: null, reach: null, scenario, focus: name });
}

async function saveStudy() {
  const answer = await fetched("/api/study", { regions: currentView().codes, scenarios: madeHere() });
  byId("keep-said").textContent = answer.error ?? "";
  if (!answer.error) saveFile("explored.toml", new Blob([answer.study], { type: "application/toml" }));
}

function showKept() {
  refill(byId("kept"), kept(), () => kept().map(({ name }) => {
    const drop = () => (address.go(withKept(kept().filter((own) => own.name !== name))), byId("name").focus());
    return button(`${name} ×`, drop, { className: "chip", "aria-label": `Delete the scenario ${name}` });
  }));
}

byId("keep").onclick = keepDraft;
byId("name").addEventListener("keydown", ({ key }) => key === "Enter" && keepDraft());
byId("save").onclick = saveStudy;
