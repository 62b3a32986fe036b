// What `swel area` prints.
import type { AreaDocument } from '../../../gen/area/document.js';
import { formatTable, plainText } from '../../cli/table.js';
import { arrayTable, chipTable, notesOn, timingTable, unitTable } from '../../text/area.js';

export function summariseArea(document: AreaDocument): string {
  const { config, yosys, library, target, designs } = document;
  const measure = library
    ? `square micrometres of ${library.paths.map(plainText).join(',\n  ')}`
    : 'gate equivalents (GE): two-input NAND gates';
  const tables = [
    ...designs.flatMap((design) => [
      unitTable(document, design),
      ...(design.clock ? [timingTable(design)] : []),
    ]),
    arrayTable(document),
    chipTable(document),
  ];
  return [
    `${document.soc ? 'soc with ' : ''}${config.cores} tiles, by Yosys ${yosys.split('.').slice(0, 2).join('.')}, ${target ? `for ${target.name} and ` : ''}in ${measure}`,
    ...tables.map(({ head, rows, textColumns }) => formatTable(head, rows, textColumns)),
    notesOn(document).join('\n'),
  ].join('\n\n');
}
