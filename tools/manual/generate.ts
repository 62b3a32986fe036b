// `npm run docs`: brings the generated parts of the manual up to date. docs/internals/development.md has its arguments.
import { readFileSync, writeFileSync } from 'node:fs';
import { dropUnusedMeasurements, measureAgain } from './measured.js';
import { FIGURES, manualPages, regenerated } from './pages.js';
import { record } from './recorded.js';

const [first, ...rest] = process.argv.slice(2);
try {
  if (first === '--measure') measureAgain(rest.join(' '));
  else if (rest.length > 1) record(first, rest[0], rest.slice(1));
  else if (first) throw new Error('give --measure [TEXT], or NAME COMMIT FOLDER... to record a study');
  for (const page of manualPages()) writeFileSync(page, regenerated(readFileSync(page, 'utf8')));
  for (const [path, draw] of Object.entries(FIGURES)) writeFileSync(path, draw());
  dropUnusedMeasurements();
} catch (error) {
  console.error(`docs: ${(error as Error).message}`);
  process.exitCode = 2;
}
