/** A network's shape in the browser: where its elements are, and which lies nearest to a point. */
(window.leakmap ??= {}).Geometry = class {
  /** `data` is what dashboard/map/geometry.py sends. Distances are measured in Mercator pixels at zoom 0. */
  constructor(data) {
    this.isGeographic = data.geographic;
    this.nodes = data.nodes.ids.map((id, i) => {
      const at = L.latLng(data.nodes.lonlat[2 * i + 1], data.nodes.lonlat[2 * i]);
      return { id, kind: data.nodes.kinds[i], at, point: this.project(at) };
    });
    this.links = data.links.ids.map((id, i) => {
      const flat = data.links.bends[i] ?? [];
      const line = [this.nodes[data.links.start[i]].at];
      for (let k = 0; k < flat.length; k += 2) line.push(L.latLng(flat[k + 1], flat[k]));
      line.push(this.nodes[data.links.end[i]].at);
      return { id, kind: data.links.kinds[i], street: data.links.streets?.[i], line, points: line.map(this.project) };
    });
    this.pipes = this.links.filter((link) => link.kind === "Pipe");
    this.nodeById = new Map(this.nodes.map((node) => [node.id, node]));
    this.linkById = new Map(this.links.map((link) => [link.id, link]));
    this.bounds = L.latLngBounds(this.nodes.map((node) => node.at));
  }

  project(at) {
    return L.CRS.EPSG3857.latLngToPoint(at, 0);
  }

  unproject(point) {
    return L.CRS.EPSG3857.pointToLatLng(point, 0);
  }

  linksNamed(ids) {
    return ids.map((id) => this.linkById.get(id)).filter(Boolean);
  }

  /** The distance from a link's start to each of its points. */
  chainage({ points }) {
    let sum = 0;
    return points.map((point, k) => (sum += k ? point.distanceTo(points[k - 1]) : 0));
  }

  pointAlong(link, position) {
    const chainage = this.chainage(link);
    const wanted = position * chainage.at(-1);
    const k = Math.max(1, chainage.findIndex((distance) => distance >= wanted));
    const share = (wanted - chainage[k - 1]) / (chainage[k] - chainage[k - 1] || 1);
    return link.points[k - 1].add(link.points[k].subtract(link.points[k - 1]).multiplyBy(share));
  }

  /** Where a marker stands, or undefined if the model has no such element. */
  locate({ node, pipe, position = 0.5 }) {
    if (node != null) return this.nodeById.get(node)?.at;
    const link = this.linkById.get(pipe);
    return link && this.unproject(this.pointAlong(link, position));
  }

  nearestNode(at, nodes = this.nodes) {
    const point = this.project(at);
    let best = { distance: Infinity };
    for (const node of nodes) {
      const distance = point.distanceTo(node.point);
      if (distance < best.distance) best = { node, distance };
    }
    return best;
  }

  nearestLink(at, links = this.links) {
    const point = this.project(at);
    let best = { distance: Infinity };
    for (const link of links) {
      for (let k = 1; k < link.points.length; k++) {
        const distance = L.LineUtil.pointToSegmentDistance(point, link.points[k - 1], link.points[k]);
        if (distance < best.distance) best = { link, distance, k };
      }
    }
    if (!best.link) return best;
    const [from, to] = best.link.points.slice(best.k - 1);
    const chainage = this.chainage(best.link);
    const along = chainage[best.k - 1] + from.distanceTo(L.LineUtil.closestPointOnSegment(point, from, to));
    return { ...best, position: chainage.at(-1) ? along / chainage.at(-1) : 0.5 };
  }

  /** The IDs of the pipes whose middle lies inside a ring, by the even-odd rule. */
  pipesInside(ring) {
    const corners = ring.map(this.project);
    const holds = ({ x, y }) =>
      corners.reduce((inside, a, i) => {
        const b = corners.at(i - 1);
        return inside !== (a.y > y !== b.y > y && x < a.x + ((b.x - a.x) * (y - a.y)) / (b.y - a.y));
      }, false);
    return this.pipes.filter((pipe) => holds(this.pointAlong(pipe, 0.5))).map((pipe) => pipe.id);
  }
};
