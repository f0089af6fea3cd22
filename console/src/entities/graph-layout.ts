import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";
import type { Entity, EntityRef } from "../api/types.js";

const TICKS = 240;
/** Room for a node's label. */
const MARGIN = { x: 56, top: 28, bottom: 58 };
const NODE_RADIUS = 44;
const AREA_PER_NODE = 12_000;
const MAX_STRETCH = 1.4;

export interface GraphNode extends EntityRef {
  key: string;
  x: number;
  y: number;
}

export interface Graph {
  nodes: GraphNode[];
  edges: { source: GraphNode; target: GraphNode; events: number }[];
}

export const keyOf = ({ kind, id }: EntityRef): string => `${kind}:${id}`;

/** Takes from each kind in turn, so that a hundred merchants do not hide the one device. */
function varied(links: Entity["links"]): Entity["links"] {
  const ranked = links.map((link, at) => ({
    link,
    rank: links.slice(0, at).filter(({ kind }) => kind === link.kind).length,
  }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ link }) => link);
}

/** Places the entities of a walk, and as many of their neighbours as fit. Those of the latest step come first. */
export function layOut(trail: readonly Entity[], width: number, height: number): Graph {
  const room = Math.floor((width * height) / AREA_PER_NODE);
  const nodes = new Map<string, GraphNode>();
  const add = ({ kind, id }: EntityRef): void => {
    const key = keyOf({ kind, id });
    // The simulation chooses a start for a node that has none.
    if (!nodes.has(key)) nodes.set(key, { kind, id, key, x: Number.NaN, y: Number.NaN });
  };
  trail.forEach(add);
  for (const { links } of trail.toReversed()) for (const link of varied(links)) if (nodes.size < room) add(link);

  const edges = new Map<string, Graph["edges"][number]>();
  for (const entity of trail) {
    for (const link of entity.links) {
      const [source, target] = [nodes.get(keyOf(entity)), nodes.get(keyOf(link))];
      if (source && target) edges.set(String([source.key, target.key].sort()), { source, target, events: link.events });
    }
  }
  const graph = { nodes: [...nodes.values()], edges: [...edges.values()] };
  const simulation = forceSimulation(graph.nodes)
    .force("link", forceLink(graph.edges).distance(120).strength(0.25))
    .force("charge", forceManyBody().strength(-420))
    .force("collide", forceCollide(NODE_RADIUS).iterations(3))
    .force("x", forceX().strength(width > height ? 0.01 : 0.08))
    .force("y", forceY().strength(width > height ? 0.1 : 0.02))
    .stop();
  const within = (value: number, low: number, high: number): number => Math.max(low, Math.min(high, value));
  for (let tick = 0; tick < TICKS; tick++) {
    simulation.tick();
    for (const node of graph.nodes) {
      node.x = within(node.x, MARGIN.x - width / 2, width / 2 - MARGIN.x);
      node.y = within(node.y, MARGIN.top - height / 2, height / 2 - MARGIN.bottom);
    }
  }
  spread(graph.nodes, "x", MARGIN.x, width - MARGIN.x);
  spread(graph.nodes, "y", MARGIN.top, height - MARGIN.bottom);
  return graph;
}

/** Centres the nodes between two bounds, and uses some of the room that is left. */
function spread(nodes: readonly GraphNode[], axis: "x" | "y", from: number, to: number): void {
  const places = nodes.map((node) => node[axis]);
  const [low, high] = [Math.min(...places), Math.max(...places)];
  const scale = Math.min(MAX_STRETCH, (to - from) / (high - low));
  for (const node of nodes) node[axis] = (from + to) / 2 + (node[axis] - (low + high) / 2) * scale;
}
