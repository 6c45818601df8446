import * as CM from "nicegui-codemirror";
import typed from "typed";

// An edit holds the text up to twice, escaped, and the socket drops a message of over 1 MB.
const MOST_LETTERS = 200_000;

const offered = CM.Annotation.define();
const setMarks = CM.StateEffect.define();
const marks = CM.StateField.define({
  create: () => CM.Decoration.none,
  update: (old, change) => change.effects.find((each) => each.is(setMarks))?.value ?? old.map(change.changes),
  provide: (field) => CM.EditorView.decorations.from(field),
});

// The one replacement that turns `old` into `text`. A cursor outside it stays where it is.
function splice(old, text) {
  const shorter = Math.min(old.length, text.length);
  let start = 0;
  while (start < shorter && old[start] === text[start]) start++;
  let kept = 0;
  while (start + kept < shorter && old.at(-1 - kept) === text.at(-1 - kept)) kept++;
  return { from: start, to: old.length - kept, insert: text.slice(start, text.length - kept) };
}

// The same, but around the cursor's line if `text` still has it, so that the cursor stays in it.
function splices(state, text) {
  const old = state.doc.toString();
  const whole = splice(old, text);
  const line = state.doc.lineAt(state.selection.main.head);
  if (line.to < whole.from || line.from > whole.to) return whole;
  const from = nearestStart(line, text, whole);
  if (from === undefined) return whole;
  const above = splice(old.slice(0, line.from), text.slice(0, from));
  const below = splice(old.slice(line.to), text.slice(from + line.length));
  return [above, { ...below, from: line.to + below.from, to: line.to + below.to }];
}

// Where the changed part of `text` has a line like this one. Of several, it is the one with the nearest number.
function nearestStart(line, text, change) {
  const doc = CM.Text.of(text.split("\n"));
  const distance = (each) => Math.abs(each.number - line.number);
  const lines = Array.from({ length: doc.lines }, (_, index) => doc.line(index + 1));
  const isChanged = (each) => each.to >= change.from && each.from <= change.from + change.insert.length;
  const alike = lines.filter((each) => isChanged(each) && each.text === line.text);
  return alike.sort((one, other) => distance(one) - distance(other))[0]?.from;
}

function isAllowed(change) {
  if (!change.docChanged || change.annotation(offered)) return true;
  if (Math.max(change.startState.doc.length, change.newDoc.length) <= MOST_LETTERS) return true;
  const message = `The page edits at most ${MOST_LETTERS.toLocaleString("en")} characters. Use another editor.`;
  Quasar.Notify.create({ message, type: "negative" });
  return false;
}

function lineMark(line, findings) {
  const kind = findings.some((each) => each.kind === "error") ? "error" : "warning";
  const title = findings.map((each) => each.message).join("\n");
  return CM.Decoration.line({ class: `${kind}-line`, attributes: { title } }).range(line.from);
}

export default {
  mixins: [typed],
  template: "<div></div>",
  async mounted() {
    this.view = new CM.EditorView({
      doc: this.initial,
      parent: this.$el,
      extensions: [
        CM.basicSetup,
        CM.themes.githubLight,
        CM.EditorView.lineWrapping,
        CM.keymap.of([CM.indentWithTab]),
        CM.indentUnit.of("  "),
        CM.EditorState.changeFilter.of(isAllowed),
        CM.EditorView.updateListener.of(this.report),
        marks,
      ],
    });
    this.listenForSave(document);
    // A key that is pressed in a report's frame does not reach the page.
    document.addEventListener("load", (event) => this.listenForSave(event.target.contentDocument), true);
    const yaml = await CM.languages.find((each) => each.name === "YAML").load();
    this.view.dispatch({ effects: CM.StateEffect.appendConfig.of(yaml) });
  },
  methods: {
    read() {
      return this.view.state.doc.toString();
    },
    write(text) {
      this.view.dispatch({ changes: splices(this.view.state, text), annotations: offered.of(true) });
    },
    report(update) {
      if (!update.transactions.some((each) => each.docChanged && !each.annotation(offered))) return;
      this.edits += 1;
      this.send();
    },
    listenForSave(target) {
      target?.addEventListener("keydown", (event) => {
        if (!(event.ctrlKey || event.metaKey) || event.altKey || event.key.toLowerCase() !== "s") return;
        event.preventDefault();
        this.$emit("save");
      });
    },
    // An error at the very end of the text may be given the line after it.
    lineAt(number) {
      const doc = this.view.state.doc;
      return doc.line(Math.min(number, doc.lines));
    },
    mark(findings) {
      const byLine = new Map();
      for (const each of findings) {
        const number = this.lineAt(each.line).number;
        byLine.set(number, [...(byLine.get(number) ?? []), each]);
      }
      const ranges = [...byLine].map(([number, own]) => lineMark(this.lineAt(number), own));
      this.view.dispatch({ effects: setMarks.of(CM.Decoration.set(ranges, true)) });
    },
    reveal(number) {
      this.view.dispatch({ effects: CM.EditorView.scrollIntoView(this.lineAt(number).from, { y: "center" }) });
    },
  },
};
