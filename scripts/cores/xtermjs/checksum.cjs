// Lets termprobe read the terminal: answers DECRQCRA with a digest of the rectangle, or of what is hidden.
const { Digest } = require("./digest.cjs");
const { Hidden } = require("./hidden.cjs");
const { addPicture } = require("./picture.cjs");

const HIDDEN_PAGE = 2;

exports.answerChecksums = (terminal, reply) => {
  const hidden = new Hidden(terminal);
  terminal.parser.registerCsiHandler({ intermediates: "*", final: "y" }, ([id, page, ...rectangle]) => {
    const digest = new Digest();
    if (page === HIDDEN_PAGE) hidden.addTo(digest);
    else addPicture(digest, terminal, rectangle);
    reply(`\x1bP${id}!~${digest.hex()}\x1b\\`);
    return true;
  });
};
