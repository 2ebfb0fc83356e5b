// The mutation benchmark; scripts/mutation starts it.
//
//   main.cjs TERMPROBE FOLDER [OPTION...]
//
// build.cjs makes xterm.js from its source, and faults.cjs changes one line of that at a time.
// behaviour.cjs keeps the faults that show on the random streams of streams.cjs, and check.cjs
// asks termprobe about those.
const path = require("node:path");
const { parseArgs } = require("node:util");
const { Judge, load } = require("./behaviour.cjs");
const { build } = require("./build.cjs");
const { Check } = require("./check.cjs");
const { program, sample } = require("./faults.cjs");
const { Random } = require("./random.cjs");
const { streams } = require("./streams.cjs");

const DEFAULTS = { faults: 100, seed: 1, skip: 0, "at-least": 95 };

function parseOptions(args) {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: "string" }]));
  const chosen = { ...DEFAULTS };
  for (const [name, value] of Object.entries(parseArgs({ args, options }).values)) {
    if (!/^\d+$/.test(value)) throw new Error(`--${name} must be a whole number, not '${value}'`);
    chosen[name] = Number(value);
  }
  return chosen;
}

function printFault(fault, withReader, without) {
  console.log(`${withReader.padEnd(8)} ${without.padEnd(8)} ${fault.place}, ${fault.kind}`);
  if (withReader !== "missed") return;
  console.log(`${"".padEnd(18)}- ${fault.was.trim()}\n${"".padEnd(18)}+ ${fault.text.trim()}`);
}

// Prints one figure, and gives it in percent.
function printFigure(label, outcomes) {
  const count = (outcome) => outcomes.filter((each) => each === outcome).length;
  const caught = count("caught") + count("stopped");
  const percent = (100 * caught) / outcomes.length;
  const stopped = `${count("stopped")} of them as a crash or a hang`;
  console.log(`${label}: caught ${caught} of ${outcomes.length} (${percent.toFixed(1)}%), ${stopped}`);
  return percent;
}

// The faults that change behaviour. `tally` counts those that were passed over, too.
function* changingFaults(faults, lines, judge, tally) {
  for (const fault of faults) {
    const verdict = judge.reached.has(fault.index) ? judge.verdict(program(lines, fault)) : "unreached";
    tally[verdict]++;
    if (verdict === "changed") yield fault;
  }
}

async function main([termprobe, folder, ...args]) {
  const options = parseOptions(args);
  const lines = build(path.join(folder, "source"));
  const sound = program(lines);
  const checks = ["checksum", "none"].map((reader) => new Check(termprobe, folder, reader));
  await Promise.all(checks.map((check) => check.recordBaseline(sound)));
  const judge = new Judge(sound, streams(load(sound), new Random("streams")));
  if (!judge.agreesWith(require("@xterm/headless").Terminal)) {
    throw new Error("the build from source does not behave like the published package");
  }

  const faults = sample(lines, new Random(options.seed));
  const tally = { unreached: 0, same: 0, broken: 0, changed: 0 };
  const changing = changingFaults(faults.slice(options.skip), lines, judge, tally);
  const nextFault = () => (tally.changed < options.faults ? changing.next().value : undefined);
  const outcomes = [];
  console.log("reader   none     fault");
  let fault = nextFault();
  while (fault) {
    // The next fault is looked for while the two checks run.
    const running = Promise.all(checks.map((check) => check.outcome(program(lines, fault))));
    const following = nextFault();
    outcomes.push(await running);
    printFault(fault, ...outcomes.at(-1));
    fault = following;
  }
  if (outcomes.length === 0) throw new Error("no fault was tried; see --faults and --skip");

  const tried = Object.values(tally).reduce((sum, count) => sum + count);
  console.log(`\nSeed ${options.seed}: ${tried} of ${faults.length} lines, after the first ${options.skip}.`);
  console.log(`${tally.unreached} were never run, ${tally.same} showed no change, ${tally.broken} broke it outright.`);
  const percent = printFigure("With a reader", outcomes.map(([outcome]) => outcome));
  printFigure("Without a reader", outcomes.map(([, outcome]) => outcome));
  if (percent >= options["at-least"]) return 0;
  console.error(`mutation: fewer than ${options["at-least"]}% were caught with a reader`);
  return 1;
}

main(process.argv.slice(2)).then(
  (status) => (process.exitCode = status),
  (error) => {
    console.error(`mutation: ${error.message}`);
    process.exitCode = 2;
  },
);
