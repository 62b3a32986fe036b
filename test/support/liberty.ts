import { requireTier } from './tier.js';

requireTier('system', 'the osu018 library');

export const OSU018 = '/usr/share/qflow/tech/osu018/osu018_stdcells.lib';
