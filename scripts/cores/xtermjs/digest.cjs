// A 32-bit hash of numbers and strings. node:crypto costs more to start than a small screen takes to hash.
class Digest {
  #state = 1;

  add(number) {
    const product = Math.imul(this.#state ^ number, 0x9e3779b1);
    this.#state = (product ^ (product >>> 15)) + 1;
  }

  addText(text) {
    this.add(text.length);
    for (let index = 0; index < text.length; index++) this.add(text.charCodeAt(index));
  }

  hex() {
    return (this.#state >>> 0).toString(16).toUpperCase().padStart(8, "0");
  }
}

module.exports = { Digest };
