// How a protocol declares its settings. They are plain data, so the commands can read them without building anything.

interface Described {
  readonly meaning: string;
  /** Without the dashes. By default it is the setting's key, with dashes between the words. */
  readonly flag?: string;
}

export type Declaration = Described &
  (
    | { readonly choices: readonly string[]; readonly default: string }
    | { readonly min: number; readonly max: number; readonly default: number; readonly orInfinite?: true }
  );

export type Declarations = Readonly<Record<string, Declaration>>;

export type ValuesOf<Declared extends Declarations> = {
  readonly [Key in keyof Declared]: Declared[Key] extends { readonly choices: readonly (infer Choice)[] }
    ? Choice
    : Declared[Key] extends { readonly orInfinite: true }
      ? number | 'inf'
      : number;
};
