// Settings that spare the processor in the many short processes of a test run. None changes what a program does.

export const THRIFTY_NODE_FLAGS = [
  // Test workers keep every core busy, so threads that help the collector only add to the work.
  "--single-threaded-gc",
  // By default a heap starts small, and is collected over and over while it grows.
  "--min-semi-space-size=16",
  "--initial-old-space-size=256",
  // Only the hottest code repays the optimizing compiler. Later versions have no such flag.
  ...(process.version.startsWith("v20.") ? ["--interrupt-budget=1000000"] : []),
];

export const THRIFTY_ENVIRONMENT = {
  // Page faults are dear in a virtual machine, so glibc takes memory in large pages and keeps it.
  GLIBC_TUNABLES: ["hugetlb=1", `top_pad=${2 ** 24}`, `mmap_threshold=${2 ** 25}`, `trim_threshold=${2 ** 28}`]
    .map((setting) => `glibc.malloc.${setting}`)
    .join(":"),
  // Node would parse these at every start, and no test calls a public host.
  NODE_EXTRA_CA_CERTS: "",
};
