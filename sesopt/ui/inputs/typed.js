// The browser's half of `Typed`, as a Vue mixin. A component supplies `read()` and `write(text)`,
// adds one to `edits` at each change by the user, and calls `send()` then or later.
export default {
  props: { initial: String },
  created() {
    this.edits = 0;
    this.sent = null;
    this.taken = null; // the offer on which the unsent edits were made, if any
  },
  async mounted() {
    await this.$nextTick(); // the socket is opened after the page is mounted
    window.socket.on("connect", this.resend);
  },
  unmounted() {
    window.socket.off("connect", this.resend);
  },
  methods: {
    consider(text, editsSeen) {
      if (editsSeen !== this.edits) return;
      this.write(text);
      this.taken = text;
    },
    send() {
      if (this.edits === (this.sent?.edits ?? 0)) return;
      this.sent = { edits: this.edits, text: this.read(), taken: this.taken };
      this.taken = null;
      this.$emit("edit", this.sent);
    },
    // A message is lost if the connection breaks while it is on its way.
    resend() {
      if (this.sent) this.$emit("edit", this.sent);
    },
  },
};
