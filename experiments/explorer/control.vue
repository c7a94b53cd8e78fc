<!-- A slider, a field or a list. What is being typed or dragged stays in the browser until it is
entered. Solara's own inputs send it to the server, whose next redraw writes the old value back. -->
<template>
  <label :class="['control', kind]">
    <span>{{ label }}<b v-if="kind === 'slider'">{{ shown }}</b></span>
    <select v-if="kind === 'list'" v-model="draft" :aria-label="label" @change="enter">
      <option v-for="option in options" :key="option" :value="option">{{ option }}</option>
    </select>
    <input
      v-else-if="kind === 'slider'" type="range" min="0" :max="options[0]" :step="options[1]"
      :value="draft" :aria-label="label" :aria-valuetext="shown"
      @input="edit" @change="enter" @blur="leave"
    />
    <input
      v-else type="text" :value="draft" :aria-label="label" :placeholder="hint"
      @input="edit" @change="enter" @blur="leave"
    />
    <small v-if="problem" role="alert">{{ problem }}</small>
  </label>
</template>
<script>
module.exports = {
  data() {
    return { draft: "", editing: false, entries: 0 };
  },
  mounted() {
    this.entries = this.answered;
    this.follow();
  },
  computed: {
    shown() {
      const figure = this.draft * (this.hint.includes("#%") ? 100 : 1);
      return this.hint.replace("#", figure.toLocaleString("en-US"));
    },
  },
  watch: {
    value() { this.follow(); },
    answered() { this.follow(); },
  },
  methods: {
    edit(event) {
      this.editing = true;
      this.draft = event.target.value;
    },
    enter(event) {
      this.editing = false;
      this.entered([++this.entries, event.target.value]);
    },
    leave() {
      this.editing = false;
      this.follow();
    },
    follow() {
      if (!this.editing && this.answered === this.entries) this.draft = this.value;
    },
  },
};
</script>
