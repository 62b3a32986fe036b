// A line's story as a sequence chart: a lane for each cache, and time running down the page.
import * as Plot from '@observablehq/plot';
import type { Story, StoryEvent } from '../../sim/story/story.js';
import { formatNumber } from '../cli/table.js';
import { storyEnding, storyTitle, turningPoint } from '../text/story.js';
import { figure, INK } from './figure.js';
import type { Markup } from './html.js';
import { protocolSeries, SHADES } from './series.js';
import { textWidth } from './text-width.js';

const ROW_HEIGHT = 17;
const LANE_WIDTH = 140;
const NARROW_LANE_WIDTH = 120;
const MARGIN_LEFT = 70;
/** Room for the labels of the outer lanes. */
const INSET = 16;
/** The lanes are named again after this many rows, for a reader who has scrolled. */
const ROWS_PER_HEADING = 36;

export const STORY_LEGEND =
  "Time runs down, with one row for each event. An arrow is a message, a box is the line's new state in that cache, and a dashed line is a broadcast from the bank with the dot.";

const unitsOf = (event: StoryEvent) =>
  event.type === 'message' ? [event.from, event.to] : [event.type === 'state' ? event.unit : event.from];

/** The bank stands in the middle, so that arrows are short. */
function lanesOf({ events }: Story): string[] {
  const units = [...new Set(events.flatMap(unitsOf))].sort((a, b) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
  const caches = units.filter((unit) => !unit.startsWith('bank'));
  return caches.toSpliced(Math.ceil(caches.length / 2), 0, ...units.filter((unit) => !caches.includes(unit)));
}

/** A row for each departure, arrival, broadcast and change of state. Within a cycle, arrivals come first. */
function rowsOf({ events }: Story) {
  const arrivals = events.flatMap((event) =>
    event.type === 'message' && event.arrivalCycle !== undefined
      ? [{ event, cycle: event.arrivalCycle, arrives: true }]
      : [],
  );
  const moments = [...arrivals, ...events.map((event) => ({ event, cycle: event.cycle, arrives: false }))]
    .sort((a, b) => a.cycle - b.cycle)
    .map((moment, i) => ({ ...moment, row: i + 1 + Math.floor(i / ROWS_PER_HEADING) }));
  return { moments, count: (moments.at(-1)?.row ?? 0) + 1 };
}

export function storyFigure(protocol: string, story: Story): Markup {
  const { label, colour } = protocolSeries(protocol);
  const lanes = lanesOf(story);
  const { moments, count } = rowsOf(story);
  const lane = (unit: string) => lanes.indexOf(unit);
  const messages = moments.flatMap(({ event, row, arrives }) => {
    if (event.type !== 'message' || arrives) return [];
    const end = moments.find((moment) => moment.event === event && moment.arrives)?.row ?? count - 0.5;
    return [{ ...event, x1: lane(event.from), x2: lane(event.to), y1: row, y2: end }];
  });
  const changes = moments.flatMap(({ event, row }) =>
    event.type === 'state' ? [{ ...event, row, x: lane(event.unit) }] : [],
  );
  const broadcasts = moments.flatMap(({ event, row }) =>
    event.type === 'broadcast' ? [{ row, x: lane(event.from) }] : [],
  );
  const headings = Array.from(
    { length: Math.ceil(count / (ROWS_PER_HEADING + 1)) },
    (_, i) => i * (ROWS_PER_HEADING + 1),
  );
  const turns = changes.filter(turningPoint);
  const laneWidth = lanes.length > 7 ? NARROW_LANE_WIDTH : LANE_WIDTH;
  const span = Math.max(3, lanes.length) * laneWidth;
  const halfBox = ({ next }: { next: string }) => ((textWidth(next) + 14) / 2 / span) * lanes.length;
  const halo = { fill: INK, stroke: 'white', strokeWidth: 5 };
  const band = {
    y1: ({ row }: { row: number }) => row - 0.5,
    y2: ({ row }: { row: number }) => row + 0.5,
  };
  const messageLabels = (rightwards: boolean) =>
    Plot.text(
      messages.filter(({ x1, x2 }) => x1 < x2 === rightwards),
      {
        x: 'x1',
        y: 'y1',
        text: 'kind',
        fontSize: 11,
        fontStyle: 'italic',
        ...halo,
        strokeWidth: 3,
        dx: rightwards ? -6 : 6,
        textAnchor: rightwards ? 'end' : 'start',
      },
    );
  return figure({
    id: `story-${protocol}`,
    title: `${label}: ${storyTitle(story)}`,
    caption: storyEnding(story),
    plot: {
      width: MARGIN_LEFT + span + 2 * INSET,
      height: (count + 1) * ROW_HEIGHT,
      margin: ROW_HEIGHT / 2,
      marginLeft: MARGIN_LEFT,
      x: { axis: null, inset: INSET, domain: [-0.5, lanes.length - 0.5] },
      y: { axis: null, domain: [count - 0.5, -0.5] },
      marks: [
        Plot.rect(turns, { ...band, fill: colour, fillOpacity: 0.2 }),
        Plot.ruleX(lanes.keys(), { stroke: SHADES[0], strokeWidth: 2 }),
        Plot.rect(
          headings.map((row) => ({ row })),
          { ...band, fill: SHADES[2] },
        ),
        Plot.text(
          headings.flatMap((row) => lanes.map((name, x) => ({ row, name, x }))),
          { x: 'x', y: 'row', text: 'name', fill: 'white', fontWeight: 'bold' },
        ),
        Plot.text(
          [
            { row: 0, text: 'cycle' },
            ...moments.map(({ row, cycle }) => ({ row, text: formatNumber(cycle) })),
          ],
          { y: 'row', text: 'text', frameAnchor: 'left', dx: -6, textAnchor: 'end', fontSize: 11 },
        ),
        Plot.ruleY(broadcasts, { y: 'row', stroke: INK, strokeWidth: 1.5, strokeDasharray: '6,3' }),
        Plot.arrow(messages, {
          x1: 'x1',
          y1: 'y1',
          x2: 'x2',
          y2: 'y2',
          stroke: colour,
          title: ({ kind, from, to, cycle }) => `${formatNumber(cycle)}: ${kind} from ${from} to ${to}`,
        }),
        messageLabels(true),
        messageLabels(false),
        Plot.dot(broadcasts, { x: 'x', y: 'row', r: 4, fill: INK, title: () => 'broadcast' }),
        Plot.rect(changes, {
          ...band,
          x1: (change) => change.x - halfBox(change),
          x2: (change) => change.x + halfBox(change),
          insetTop: 1,
          insetBottom: 1,
          rx: 4,
          fill: 'white',
          stroke: SHADES[1],
        }),
        Plot.text(turns, { y: 'row', text: turningPoint, frameAnchor: 'left', dx: 4, fontWeight: 'bold' }),
        Plot.text(changes, {
          x: 'x',
          y: 'row',
          text: 'next',
          title: ({ unit, state, event, next }) => `${unit}: ${state} to ${next} on ${event}`,
        }),
      ],
    },
  });
}
