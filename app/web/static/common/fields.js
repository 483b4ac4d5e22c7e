// The typed fields: what each takes, and the line under it that shows how it was read.

import { Problem } from "./api.js";
import { confirmations, counted, exactDuration, odds, percent, spaced, up } from "./numbers.js";
import {
  percentMeanings,
  readAmount,
  readChance,
  readDecimal,
  readDuration,
  readNumber,
  readPercent,
  readSeconds,
  rewrite,
} from "./typed.js";

const between = (least, most) => (value) => value >= least && value <= most;
const whole = (least, most) => (value) => Number.isInteger(value) && between(least, most)(value);

/** Stale rates under 1% are usual, so a bare one is taken. But someone who types 0.05 may mean the fraction. */
const ofAllBlocks = (value, text) =>
  `${percent(value)} of all blocks` +
  (value > 0 && value < 0.001 && !text.includes("%")
    ? `. For ${percent(100 * value)}, type ${percent(100 * value).slice(0, -1)}.`
    : "");

const share = (name, example) => ({
  read: readPercent,
  valid: (value) => value >= 1e-6 && value < 1,
  doubts: percentMeanings,
  echo: (value) => `${percent(value)} of all hash power`,
  remedy: `Type ${name} as a percentage from 0.0001 to under 100, such as ${example}.`,
});

const chance = (name) => ({
  read: readChance,
  valid: (value) => value > 0 && value < 1,
  // Nobody writes a percentage as 1e-6.
  doubts: (text) => (/e/i.test(text) ? [] : percentMeanings(text)),
  echo: (value) => percent(up(value, 10)) + (value <= 0.5 ? `, or ${odds(Math.log10(value))}` : ""),
  remedy: `Type ${name} as a chance below 1, such as 0.1%, 1e-6 or 1 in 1000.`,
});

const money = (name, mayBeZero = false) => ({
  read: readAmount,
  valid: (value) => between(1e-100, 1e100)(value) || (mayBeZero && value === 0),
  echo: spaced,
  remedy: `Type ${name} as a number${mayBeZero ? "" : " above 0"}, such as 2500, 250k or 1M, with no currency sign.`,
});

/** Its value is decimal text, for a sum that is compared to the last digit. */
const exactMoney = (name) => ({ ...money(name), read: readDecimal, echo: (value) => value });

const hash = (name) => ({
  read: (text) => (/^(0x)?[0-9a-f]{64}$/i.test(text.trim()) ? [text.trim().slice(-64).toLowerCase()] : []),
  remedy: `Paste ${name}: 64 characters, each 0 to 9 or a to f.`,
});

const depth = (name) => ({
  read: readNumber,
  valid: whole(1, 1e6),
  echo: confirmations,
  remedy: `Type ${name} as a whole number, from 1 to a million.`,
});

const time = (name) => ({
  read: readDuration,
  valid: between(0, 1e13),
  echo: exactDuration,
  remedy: `Type ${name} with its unit, such as 45 min.`,
});

/** By their names in state.js. */
const FIELDS = {
  pay: money("the amount"),
  price: money("the price of one coin"),

  every: {
    read: readSeconds,
    valid: between(0.01, 1e6),
    echo: exactDuration,
    remedy: "Type the block interval in seconds, from 0.01 to a million, such as 600.",
  },
  stale: {
    read: readPercent,
    valid: between(0, 0.9),
    echo: ofAllBlocks,
    remedy: "Type the stale blocks as a percentage from 0 to 90, such as 0.4.",
  },
  share: share("the attacker’s share", 10),
  target: chance("the target"),
  amount: money("the amount"),
  loss: money("the loss"),
  stake: money("the amount"),
  reward: money("the block reward", true),
  rent: money("the price of rented power", true),
  cap: chance("the risk"),
  top: money("the largest amount"),
  rented: {
    read: readAmount,
    valid: between(0, 1e6),
    echo: (value) => `the work of ${spaced(value)} block${value === 1 ? "" : "s"}`,
    remedy: "Type the rented work as a number of blocks, up to a million.",
  },
  burst: share("the share during the burst", 60),
  lasts: time("the burst’s length"),
  seen: {
    read: readNumber,
    valid: whole(0, 1e6),
    echo: (value) => counted(value, "block"),
    remedy: "Type the confirmations so far as a whole number, from 0 to a million.",
  },
  elapsed: time("the time since the block before the payment’s"),
  least: depth("the least confirmations"),
  growth: {
    read: readNumber,
    valid: between(1, 4),
    echo: (value) => `${spaced(value)} times a block`,
    remedy: "Type the factor by which difficulty can rise as a number from 1 to 4, such as 1.02.",
  },
  lag: {
    read: readNumber,
    valid: whole(1, 1e6),
    echo: (value) => counted(value, "block"),
    remedy: "Type the blocks before difficulty rises as a whole number, from 1 to a million.",
  },
  order: {
    read: readNumber,
    valid: (value) => whole(3, 101)(value) && value % 2 === 1,
    echo: spaced,
    remedy: "Type the order as an odd number from 3 to 101.",
  },

  attacker: share("the attacker’s share", 30),
  earns: money("the block reward"),
  most: exactMoney("the most that may stand credited"),
  small: exactMoney("the largest small deposit"),
  floor: depth("the least confirmations"),
  against: depth("the confirmations that you wait for today"),

  txid: hash("the transaction’s id"),
  coins: exactMoney("the amount"),
  block: hash("the block’s hash"),
};

/** How to fill in a field. */
export const remedyOf = (name) => FIELDS[name].remedy;

const eitherOf = (text, meanings) => `${text.trim()} could be ${meanings.join(" or ")}. Type one of those.`;

/** Reads the fields of one state. It gathers a line for under each in `remarks`, and what is wrong in `problems`. */
export class Fields {
  remarks = {};
  problems = [];

  constructor(state) {
    this.state = state;
  }

  /** The one to tell first: a field that is wrong comes before one that is only blank. */
  get problem() {
    return this.problems.find(({ code }) => code !== "blank") ?? this.problems[0];
  }

  isBlank(name) {
    return !this.state[name].trim();
  }

  remark(name, sentence, isBad = false) {
    this.remarks[name] = { sentence, isBad };
  }

  /** Says why a field cannot be used. `code` is "blank" if nothing is wrong yet. */
  refuse(name, sentence, code = "input") {
    this.remark(name, sentence, true);
    this.problems.push(new Problem(code, sentence));
  }

  /** The field's value. It is undefined if the field is blank or refused. */
  read(name, { unit = "", optional = false, ifBlank = remedyOf(name) } = {}) {
    const { read, valid = () => true, doubts, echo, remedy } = FIELDS[name];
    if (this.isBlank(name)) return optional ? undefined : this.refuse(name, ifBlank, "blank");
    const text = this.state[name];
    const meanings = doubts?.(text) ?? [];
    if (meanings.length) return this.refuse(name, eitherOf(text, meanings));
    const values = read(text).filter(valid);
    if (values.length !== 1) return this.refuse(name, values.length ? eitherOf(text, rewrite(text)) : remedy);
    if (echo) this.remark(name, `Read as ${echo(values[0], text)} ${unit}`.trim());
    return values[0];
  }

  /** A menu's value. A link can put anything in it. */
  choice(name, allowed, remedy) {
    const value = this.state[name];
    return allowed.includes(value) ? value : this.refuse(name, remedy, value ? "input" : "blank");
  }
}
