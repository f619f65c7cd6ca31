// The layout of the engine's memory, for the exact build that package.json pins: static data, then
// a stack that is empty between calls, then the heap, whose end the allocator keeps in one word.
const STATIC_END = 90_208;
const HEAP_START = 5_333_088;
const HEAP_END_ADDRESS = 86864;

const BLOCK_BYTES = 1024;

interface Span {
  address: number;
  bytes: Buffer;
}

/**
 * A copy of everything the engine knows, taken between calls. Writing it back undoes whatever a
 * script did since, in far less time than a new context takes.
 */
export class MemoryImage {
  readonly byteLength: number;
  readonly #spans: Span[];

  /** With a `base`, only the blocks that differ from it are kept. */
  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly base?: MemoryImage,
  ) {
    const live = Buffer.from(memory.buffer);
    const heapEnd = live.readUInt32LE(HEAP_END_ADDRESS);
    if (heapEnd <= HEAP_START || heapEnd > live.length) {
      throw new Error("The installed quickjs-emscripten is not the build that Selvage pins.");
    }
    const regions = [
      { address: 0, bytes: live.subarray(0, STATIC_END) },
      { address: HEAP_START, bytes: live.subarray(HEAP_START, heapEnd) },
    ];
    this.#spans = regions
      .flatMap((region, index) => changedSpans(region, base ? base.#spans[index] : undefined))
      .map(({ address, bytes }) => ({ address, bytes: Buffer.from(bytes) }));
    this.byteLength = this.#spans.reduce((total, { bytes }) => total + bytes.length, 0);
  }

  restore(): void {
    this.base?.restore();
    const live = new Uint8Array(this.memory.buffer);
    for (const { address, bytes } of this.#spans) live.set(bytes, address);
  }
}

function changedSpans(now: Span, before: Span | undefined): Span[] {
  if (!before) return [now];
  const ranges: { start: number; end: number }[] = [];
  for (let start = 0; start < now.bytes.length; start += BLOCK_BYTES) {
    const end = start + BLOCK_BYTES;
    if (now.bytes.subarray(start, end).equals(before.bytes.subarray(start, end))) continue;
    const last = ranges.at(-1);
    if (last?.end === start) last.end = end;
    else ranges.push({ start, end });
  }
  return ranges.map(({ start, end }) => ({
    address: now.address + start,
    bytes: now.bytes.subarray(start, end),
  }));
}
