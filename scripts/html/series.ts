// Names and colours. Those of the protocols are from Okabe and Ito's palette, which survives colour blindness.
import { PROTOCOL_NAMES } from '../../hw/protocols.js';

export interface Series {
  readonly label: string;
  readonly colour: string;
}

const PALETTE = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#7f7f7f'];
/** For users' protocols, from Paul Tol's muted scheme. */
const OWN_PALETTE = ['#332288', '#882255', '#999933', '#117733', '#aa4499', '#44aa99'];
const LABELS: Readonly<Record<string, string>> = {
  'rswel-tuned': 'tuned RSWEL',
  coarse: 'coarse vector',
  pointers: 'limited pointers',
};

/** For what is not a protocol, from light to dark. */
export const SHADES = ['#d3d8e0', '#8a94a6', '#30384a'];

/** Paul Tol's muted scheme, which also survives colour blindness, and three more. */
const CAUSE_COLOURS = [
  '#117733',
  '#44aa99',
  '#999933',
  '#88ccee',
  '#ddcc77',
  '#332288',
  '#cc6677',
  '#882255',
  '#aa4499',
  '#555555',
  '#ee8866',
  '#663333',
];

/** By its place among `count` causes. The last is that of doing nothing, and is pale. */
export const causeColour = (place: number, count: number): string =>
  place === count - 1 ? SHADES[0] : CAUSE_COLOURS[place % CAUSE_COLOURS.length];

export const protocolLabel = (protocol: string): string =>
  Object.hasOwn(LABELS, protocol) ? LABELS[protocol] : protocol.toUpperCase();

const ownProtocols: string[] = [];

/** A built-in protocol has the same colour on every page. A user's gets the next free one when it is first drawn. */
function colourOf(protocol: string): string {
  const place = PROTOCOL_NAMES.findIndex((name) => name === protocol);
  if (place >= 0) return PALETTE[place];
  if (!ownProtocols.includes(protocol)) ownProtocols.push(protocol);
  return OWN_PALETTE[ownProtocols.indexOf(protocol) % OWN_PALETTE.length];
}

export const protocolSeries = (protocol: string): Series => ({
  label: protocolLabel(protocol),
  colour: colourOf(protocol),
});
