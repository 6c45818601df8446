import typed from "typed";

export default {
  mixins: [typed],
  template: `
    <q-input dense outlined :model-value="text" @update:model-value="type" @change="send" @blur="send" />
  `,
  props: { pause: Number },
  data() {
    return { text: this.initial };
  },
  beforeUnmount() {
    clearTimeout(this.timer);
  },
  methods: {
    read() {
      return this.text;
    },
    write(text) {
      this.text = text;
    },
    type(text) {
      this.text = text;
      this.edits += 1;
      clearTimeout(this.timer);
      if (this.pause !== undefined) this.timer = setTimeout(this.send, this.pause);
    },
  },
};
