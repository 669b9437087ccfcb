"use strict";
// The data has the shape of `sctl show --format json`; see docs/command-line.md.
const data = JSON.parse(document.getElementById("data").textContent);

/** Makes an element. Children that are strings become text, never markup. */
function make(tag, attributes = {}, ...children) {
  const drawn = ["svg", "g", "line", "path", "circle", "text", "polygon", "title"].includes(tag);
  const element = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") element.addEventListener("click", value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

function valuesTable(values, changed = {}) {
  const row = ([name, value]) =>
    make("tr", Object.hasOwn(changed, name) ? { class: "changed" } : {}, make("td", {}, name), make("td", {}, value));
  return make("table", {}, ...Object.entries(values).map(row));
}

/** Every step of a trace by number, each with all its values. */
function collectSteps(trace) {
  const steps = new Map([[0, { rule: "initial", values: { ...trace.initial, ...trace.derived }, changes: {}, notes: [] }]]);
  const visit = (reasons) => {
    for (const reason of reasons) {
      if (reason.kind === "atom") reason.steps.forEach((step) => steps.get(step)?.notes.push(reason.text));
      if (reason.kind !== "path") continue;
      let values = steps.get(reason.from)?.values ?? {};
      for (const step of reason.steps) {
        const changes = { ...step.changes, ...step.derived };
        values = { ...values, ...changes };
        steps.set(step.step, { rule: step.rule, values, changes: step.omitted ? {} : changes, notes: [] });
      }
      steps.get(reason.loop?.start)?.notes.push("the loop starts here");
      reason.loop?.fairness.forEach((met) => steps.get(met.step)?.notes.push(`fairness: ${met.constraint} is met`));
      visit(reason.reasons);
    }
  };
  visit(trace.reasons);
  return steps;
}

/** A path as a row of circles, with an arc for its loop. */
function drawPath(path, select) {
  // A loop may take in the steps that led to the path.
  const first = Math.min(path.from, path.loop?.start ?? path.from);
  const steps = [...Array.from({ length: path.from - first }, (_, index) => ({ step: first + index + 1 })), ...path.steps];
  const numbers = [first, ...steps.map((step) => step.step)];
  const x = (position) => 24 + 52 * position;
  const y = path.loop ? 58 : 20;
  const svg = make("svg", { width: x(numbers.length), height: y + 36, role: "img", "aria-label": path.text });
  steps.forEach((step, index) => {
    const end = x(index + 1) - 15;
    svg.append(make("line", { x1: x(index) + 15, y1: y, x2: end, y2: y, "stroke-dasharray": step.omitted ? "2 3" : "none" }));
    svg.append(make("polygon", { points: `${end},${y} ${end - 7},${y - 4} ${end - 7},${y + 4}` }));
  });
  if (path.loop) {
    const found = numbers.indexOf(path.loop.start);
    const to = x(found >= 0 ? found : steps.findIndex((step) => step.omitted) + 0.5) - 5;
    const from = x(numbers.length - 1) + 5;
    svg.append(make("path", { class: "loop", d: `M ${from} ${y - 14} C ${from + 8} 0, ${to} 0, ${to} ${y - 20}` }));
    svg.append(make("polygon", { class: "loop", points: `${to},${y - 13} ${to - 5},${y - 22} ${to + 5},${y - 22}` }));
  }
  numbers.forEach((number, position) => {
    const fair = path.loop?.fairness.some((met) => met.step === number);
    svg.append(make("g", { "data-step": number, onclick: () => select(number) },
      make("circle", { cx: x(position), cy: y, r: 15 }),
      make("text", { class: "number", x: x(position), y: y + 4 }, String(number)),
      make("text", { x: x(position), y: y + 30 }, fair ? "fair" : "")));
  });
  return make("div", { class: "drawing" }, svg);
}

function reasonList(reasons, select) {
  const item = (reason) => {
    if (reason.kind !== "path") return make("p", {}, reason.text);
    if (!reason.steps.length && !reason.loop) return reasonList(reason.reasons, select);
    const closing = reason.loop ? [make("p", { class: "faint" }, `${reason.loop.rule} loops back to step ${reason.loop.start}`)] : [];
    return make("div", {}, make("p", {}, reason.text), drawPath(reason, select), ...closing, reasonList(reason.reasons, select));
  };
  return make("div", { class: "reasons" }, ...reasons.map(item));
}

function traceView(trace, first) {
  const steps = collectSteps(trace);
  const order = [...steps.keys()];
  const panel = make("div", { class: "state", id: "step" });
  const view = make("div", { class: "columns" }, reasonList(trace.reasons, select), panel);
  function select(number) {
    const step = steps.get(number);
    if (!step) return;
    const move = (label, by, id) => {
      const target = order[order.indexOf(number) + by];
      return make("button", { id, onclick: () => select(target), ...(target === undefined && { disabled: "" }) }, label);
    };
    panel.replaceChildren(
      make("div", { class: "controls" }, move("← Back", -1, "back"), move("Next →", 1, "next"), make("strong", {}, `Step ${number}`), make("code", {}, step.rule)),
      ...step.notes.map((note) => make("p", { class: "faint" }, note)),
      valuesTable(step.values, step.changes));
    view.querySelectorAll("g").forEach((node) => node.classList.toggle("current", node.dataset.step === String(number)));
  }
  select(steps.has(first) ? first : 0);
  return view;
}

function setText(set) {
  const noun = set.outer ? `tuples of ${set.outer + 1} states` : "states";
  return `${set.name}: ${set.size === null ? `too intricate to count its ${noun}` : `${set.size} ${noun}`}${set.formula ? `: ${set.formula}` : ""}`;
}

/** The blocks of each operator, and their sizes. */
function outlineView(outline) {
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const size = (entry) => [...(entry.blocks ? [`${counted(entry.blocks, "block")} with ${counted(entry.states, "state")}`] : []), ...entry.sets].join(", ");
  const row = (entry) => make("tr", {}, make("td", {}, size(entry)), make("td", {}, entry.formula));
  return outline.length ? [make("h2", {}, "Outline"), make("table", { id: "outline" }, ...outline.map(row))] : [];
}

/** A set and its layers. */
function setView(set) {
  const rest = set.layer_count > set.layers.length ? [`… ${set.layer_count} layers in all`] : [];
  return [make("strong", {}, setText(set)), ...[...set.layers.map(setText), ...rest].map((text) => make("p", { class: "faint" }, text))];
}

/** Premises are made when their sequent is first unfolded, so a large proof opens at once. */
function proofView(proof, sets) {
  const states = new Map(proof.states.map((state) => [state.name, state.values]));
  const contexts = new Map(proof.contexts.map((context) => [context.name, context]));
  const panel = make("div", { class: "state" }, make("p", { class: "faint" }, "Choose a sequent to see its state."));
  const inspect = (line) => {
    const context = contexts.get(line.context);
    const more = context && context.size > context.states.length ? `, … ${context.size} in all` : "";
    const members = context ? [make("p", { class: "faint" }, `${context.name} = {${context.states.join(", ")}${more}}`)] : [];
    const set = sets.find((set) => set.name === line.state);
    if (set) return panel.replaceChildren(...setView(set));
    panel.replaceChildren(make("strong", {}, line.state), valuesTable(states.get(line.state) ?? {}), ...members);
  };
  const node = (id, levels) => {
    const line = proof.sequents[id];
    if (!line) return make("p", { class: "faint" }, `${id}: not on this page`);
    const summary = make("summary", { class: line.premises.length ? "sequent" : "sequent leaf", onclick: () => inspect(line) },
      `${id}: ${line.context ? line.context + " " : ""}⊢ ${line.formula}`,
      make("span", { class: "rule" }, line.note ? `${line.rule} (${line.note})` : line.rule));
    const details = make("details", {}, summary);
    const fill = () => details.childElementCount === 1 && details.append(...line.premises.map((premise) => node(premise, levels - 1)));
    details.addEventListener("toggle", fill);
    if (levels > 0) {
      fill();
      details.open = true;
    }
    return details;
  };
  if (proof.sequents.length) inspect(proof.sequents[0]);
  return make("div", { class: "columns" }, make("div", { class: "tree" }, ...proof.roots.map((root, index) => node(root, index ? 0 : 2))), panel);
}

/** The address ends in `#SPEC` or `#SPEC/STEP`, so that a view can be linked to. */
function show() {
  const [name, step] = location.hash.slice(1).split("/");
  const spec = data.specs.find((spec) => encodeURIComponent(spec.name) === name) ?? data.specs[0];
  document.getElementById("specs").replaceChildren(...data.specs.map((other) =>
    make("button", { "aria-current": other === spec, onclick: () => (location.hash = encodeURIComponent(other.name)) },
      `${other.name} is `, make("strong", { class: other.verdict }, other.verdict))));
  if (!spec) return document.getElementById("spec").replaceChildren(make("p", {}, "This certificate covers no spec."));
  const notice = (partial, what) => partial ? [make("p", { class: "notice" }, `This page shows only a part: ${what}. Raise --limit for more.`)] : [];
  document.getElementById("spec").replaceChildren(
    make("p", {}, make("code", {}, spec.formula)),
    ...outlineView(spec.outline),
    make("h2", {}, spec.verdict === "true" ? "Why it holds" : "Counterexample"),
    ...notice(spec.trace.partial, "some steps are left out"),
    traceView(spec.trace, Number(step)),
    make("h2", {}, spec.verdict === "true" ? "Proof" : "Proof of the negation"),
    ...notice(spec.proof.partial, `the first ${spec.proof.sequents.length} sequents`),
    proofView(spec.proof, spec.sets ?? []),
    ...(spec.sets ? [make("h2", {}, "Sets"), ...spec.sets.map((set) => make("p", {}, make("code", {}, setText(set))))] : []));
}

document.title = `${data.model}: SCTL proof`;
document.getElementById("title").textContent = data.model;
document.getElementById("about").textContent = [
  data.file,
  ...data.parameters.map((parameter) => `${parameter.name} = ${parameter.value}`),
  ...(data.fairness.length ? [`assuming fairness: ${data.fairness.join("; ")}`] : []),
].join("  ·  ");
document.getElementById("digests").textContent = `model digest        ${data.model_digest}\ncertificate digest  ${data.certificate_digest}`;
document.addEventListener("keydown", (event) => document.getElementById({ ArrowLeft: "back", ArrowRight: "next" }[event.key])?.click());
window.addEventListener("hashchange", show);
show();
