// Draws what Result.map() describes, as SVG: over Leaflet in the dashboard, and by itself in a report.
// Names only ever go into textContent.
window.lineplanMap = (() => {
  const CELL = 3; // pixels, of the grid that keeps labels apart
  const AROUND = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, 1], [1, 1], [-1, -1]];
  const ruler = document.createElement("canvas").getContext("2d");
  const tips = new WeakMap();

  function add(parent, tag, attributes = {}, text = null) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== null) element.textContent = text;
    return parent.appendChild(element);
  }

  function block(tag, className, ...children) {
    const element = Object.assign(document.createElement(tag), { className });
    element.append(...children);
    return element;
  }

  // What is free of labels and stations, and how much track lies where.
  class Room {
    constructor(view) {
      Object.assign(this, { view, columns: Math.ceil(view.width / CELL), rows: Math.ceil(view.height / CELL) });
      this.cells = new Uint16Array(this.columns * this.rows);
    }

    *under(x, y, width, height) {
      const cell = (value, origin) => Math.floor((value - origin) / CELL);
      for (let row = cell(y - height / 2, this.view.y); row <= cell(y + height / 2, this.view.y); row++) {
        for (let column = cell(x - width / 2, this.view.x); column <= cell(x + width / 2, this.view.x); column++) {
          const inside = row >= 0 && row < this.rows && column >= 0 && column < this.columns;
          yield inside ? row * this.columns + column : -1;
        }
      }
    }

    mark(box, value = Room.TAKEN) {
      for (const i of this.under(...box)) if (i >= 0) this.cells[i] = Math.max(this.cells[i], value);
    }

    stroke([ax, ay], [bx, by], width) {
      const steps = Math.min(Math.ceil(Math.hypot(bx - ax, by - ay) / CELL), 1000) || 1;
      for (let i = 0; i <= steps; i++) {
        this.mark([ax + ((bx - ax) * i) / steps, ay + ((by - ay) * i) / steps, width * 0.7, width * 0.7], 1);
      }
    }

    cost(box) {
      let sum = 0;
      for (const i of this.under(...box)) {
        if (i < 0 || this.cells[i] === Room.TAKEN) return Infinity;
        sum += this.cells[i];
      }
      return sum;
    }

    // Takes the first of the boxes that covers least, unless that is more than `most`.
    take(boxes, most) {
      const costs = boxes.map((box) => this.cost(box));
      const least = Math.min(...costs);
      if (least > most || least === Infinity) return -1;
      this.mark(boxes[costs.indexOf(least)]);
      return costs.indexOf(least);
    }
  }
  Room.TAKEN = 2;

  // A direction of a track in pixels. `beside` is a point to its right, where its bands lie.
  function directed(track, points, scale) {
    const [a, b] = track.stations.map((i) => points[i]);
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]) || 1;
    const [ux, uy] = [(b[0] - a[0]) / length, (b[1] - a[1]) / length];
    const beside = (share, offset) => [a[0] + ux * length * share - uy * offset, a[1] + uy * length * share + ux * offset];
    const width = track.bands.reduce((sum, band) => sum + band[1] * scale, 0);
    return { ...track, length, ux, uy, beside, width };
  }

  // An operator's yellow would vanish on the land.
  function isPale(colour) {
    const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
    return 0.299 * red + 0.587 * green + 0.114 * blue > 202;
  }

  function drawTracks(layer, tracks, room, scale, onTrack) {
    const line = (track, offset, attributes) =>
      add(layer, "path", { d: `M${track.beside(0, offset)}L${track.beside(1, offset)}`, ...attributes });
    for (const track of tracks) if (!track.width) line(track, 0, { class: "rail" });
    for (const track of tracks.filter((each) => each.bands.some(([colour]) => isPale(colour)))) {
      line(track, 0.6 + track.width / 2, { class: "casing", "stroke-width": track.width + 1.2 });
    }
    for (const track of tracks) {
      let offset = 0.6;
      for (const [colour, pixels] of track.bands) {
        line(track, offset + (pixels * scale) / 2, { class: "band", stroke: colour, "stroke-width": pixels * scale });
        offset += pixels * scale;
      }
      room.stroke(track.beside(0, offset / 2), track.beside(1, offset / 2), offset);
    }
    for (const track of tracks.filter((each) => each.tip[1])) {
      const width = Math.max(track.width + 2, 7);
      const reach = line(track, width / 2, { class: "reach", "stroke-width": width });
      tips.set(reach, track.tip);
      if (onTrack) reach.addEventListener("click", (event) => onTrack(track, event));
    }
  }

  function drawLinks(layer, links, points, scale) {
    for (const link of links) {
      const [[ax, ay], [bx, by]] = link.stations.map((i) => points[i]);
      const bend = [(ax + bx) / 2 - (by - ay) * 0.18, (ay + by) / 2 + (bx - ax) * 0.18];
      const attributes = { class: "link", stroke: link.colour, "stroke-width": link.width * scale };
      tips.set(add(layer, "path", { d: `M${ax},${ay}Q${bend} ${bx},${by}`, ...attributes }), link.tip);
    }
  }

  function drawWalks(layer, walks, points) {
    for (const walk of walks) {
      tips.set(add(layer, "path", { class: "walk", d: `M${walk.stations.map((i) => points[i]).join("L")}` }), walk.tip);
    }
  }

  // One number for each stretch between junctions that has the same throughout, where there is room.
  function drawNumbers(layer, tracks, stations, room, size) {
    const left = new Set(tracks.filter((track) => track.label).sort((a, b) => b.length - a.length));
    const touching = stations.map(() => []);
    for (const track of tracks) for (const end of track.stations) touching[end].push(track);
    const through = (end) => (stations[end].terminal || touching[end].length > 4 ? [] : touching[end]);
    const follows = (a, b) => a.stations[1] === b.stations[0] && a.stations[0] !== b.stations[1];
    ruler.font = `600 ${size}px Inter`;
    for (const first of left) {
      const stretch = [first];
      left.delete(first);
      for (const track of stretch) {
        for (const next of track.stations.flatMap(through)) {
          const joins = next.label === track.label && (follows(track, next) || follows(next, track));
          if (joins && left.delete(next)) stretch.push(next);
        }
      }
      const [width, height] = [ruler.measureText(first.label).width + size * 0.9, size * 0.9];
      const roomy = stretch.filter((track) => track.length > 1.5 * size).sort((a, b) => b.length - a.length);
      const boxes = roomy.map((track) => {
        const clear = (Math.abs(track.uy) * width + Math.abs(track.ux) * height) / 2 + 2 * CELL;
        return [...track.beside(0.5, track.width + clear), width, height];
      });
      const chosen = room.take(boxes, 1);
      if (chosen < 0) continue;
      const [[x, y], { ux, uy }] = [boxes[chosen], roomy[chosen]];
      add(layer, "text", { class: "count", x: x - size * 0.45, y, "font-size": size, "font-weight": 600 }, first.label);
      const turn = `translate(${x + width / 2 - size * 0.35} ${y}) rotate(${(Math.atan2(uy, ux) * 180) / Math.PI})`;
      add(layer, "path", { class: "arrow", d: "M4,0L-3.5,-3L-1.8,0L-3.5,3Z", transform: `${turn} scale(${size / 11})` });
    }
  }

  // A main name may cover some track. No name ever covers another, or a station.
  function drawName(layer, station, room, size, isMain) {
    const weight = isMain ? 700 : 450;
    ruler.font = `${weight} ${size}px Inter`;
    const name = station.figure ? `${station.name} · ${station.figure}` : station.name;
    const [width, height, [x, y]] = [ruler.measureText(name).width, size * 1.15, station.point];
    const boxes = (isMain ? [1.5, 4, 7] : [1.5, 3.5]).flatMap((cells) =>
      AROUND.map(([dx, dy]) => {
        const away = (station.radius + cells * CELL) * (dx && dy && cells > 2 ? 0.8 : 1);
        return [x + dx * (away + width / 2), y + dy * (away + height / 2), width, height];
      }),
    );
    const box = boxes[room.take(boxes, isMain ? Infinity : 0)];
    const attributes = { class: isMain ? "name" : "name minor", "font-size": size, "font-weight": weight };
    if (box) add(layer, "text", { x: box[0], y: box[1], ...attributes }, name);
  }

  // `project` takes [latitude, longitude] to pixels, and `view` is the part of them that shows, but for
  // the boxes that are `covered`. A box is its centre, width and height. `on` has what a click on a
  // `station` or a `track` calls.
  function draw(svg, drawing, project, view, on = {}) {
    svg.replaceChildren();
    const points = drawing.stations.map((station) => project(station.at));
    const spans = [0, 1].map((axis) => Math.max(...points.map((p) => p[axis])) - Math.min(...points.map((p) => p[axis])));
    const scale = Math.min(Math.max(Math.max(...spans) / 620, 0.5), 1.7);
    const size = parseFloat(getComputedStyle(svg).fontSize) * 0.93;
    const isLit = drawing.rides.length > 0;
    const room = new Room(view);
    for (const box of view.covered ?? []) room.mark(box);
    const [network, lit, dots, words] = [isLit ? "faded" : "", "", "", ""].map((name) => add(svg, "g", { class: name }));

    const tracks = drawing.tracks.map((track) => directed(track, points, scale));
    const names = (track) => track.stations.map((i) => drawing.stations[i].name);
    drawTracks(network, tracks, room, scale, on.track && ((track, event) => on.track(names(track), event)));
    drawWalks(network, drawing.walks, points);
    drawLinks(network, drawing.links, points, scale);
    for (const ride of drawing.rides) {
      const d = `M${ride.stations.map((i) => points[i]).join("L")}`;
      add(lit, "path", { class: "ride", d, stroke: ride.colour, "stroke-width": 3 + 4 * scale });
    }

    const stops = new Set(drawing.rides.flatMap((ride) => ride.stops));
    const ends = new Set(drawing.rides.flatMap((ride) => [ride.stops[0], ride.stops.at(-1)]));
    let stations = drawing.stations.map((station, i) => {
      const radius = Math.max((station.terminal ? 5 : 2.5) * Math.min(scale, 1), 10 * scale * Math.sqrt(station.size));
      const isMain = station.marked || ends.has(i) || station.terminal;
      return { ...station, point: points[i], radius, isMain, isFaded: isLit && !drawing.editing && !stops.has(i) && !station.marked };
    });
    for (const { point: [cx, cy], tip } of stations.filter((station) => station.junction)) {
      tips.set(add(dots, "circle", { class: "junction", cx, cy, r: 1.5 }), tip);
    }
    stations = stations.filter((station) => !station.junction);
    stations.sort((a, b) => b.marked - a.marked || b.size - a.size);
    for (const station of stations) {
      const [[cx, cy], r] = [station.point, station.radius];
      const kind = ["station", station.terminal && "terminal", station.isFaded && "faded"].filter(Boolean).join(" ");
      const dot = add(dots, "circle", { class: kind, cx, cy, r });
      if (station.colour) Object.assign(dot.style, { fill: station.colour, stroke: "var(--ink)" });
      if (station.fill) Object.assign(dot.style, { fill: station.fill, stroke: "var(--ink)", r: Math.max(r, 4.5) });
      tips.set(dot, station.tip);
      if (on.station) {
        // A small station gets a wider target, below all the dots.
        const target = dots.insertBefore(add(dots, "circle", { class: "near", cx, cy, r: 8 }), dots.firstChild);
        tips.set(target, station.tip);
        for (const each of [dot, target]) each.addEventListener("click", () => on.station(station.name));
      }
      if (station.marked) add(dots, "circle", { class: "halo", cx, cy, r: r + 3.5 });
      room.mark([cx, cy, 2 * r, 2 * r]);
    }
    for (const station of stations) if (station.isMain) drawName(words, station, room, size, true);
    if (!isLit) drawNumbers(words, tracks, drawing.stations, room, size * 0.85);
    for (const station of stations) {
      if (!station.isMain && !station.isFaded && scale > 0.5) drawName(words, station, room, size * 0.85, false);
    }
  }

  // A map that fills its frame and does not move.
  function still(frame, drawing, ground) {
    const mercator = ([lat, lon]) => [(lon * Math.PI) / 180, -Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360))];
    const [[left, bottom], [right, top]] = ground.corners.map(mercator);
    const [width, height] = [frame.clientWidth, frame.clientHeight];
    const zoom = Math.min((width * 0.8) / (right - left || 1e-6), (height - 56) / (bottom - top || 1e-6));
    const project = (at) => {
      const [x, y] = mercator(at);
      return [width / 2 + (x - (left + right) / 2) * zoom, height / 2 + (y - (top + bottom) / 2) * zoom];
    };
    const rings = ground.land.map((ring) => `M${ring.map((at) => project(at).map((v) => v.toFixed(1))).join("L")}Z`);
    add(add(frame, "svg", { class: "drawing", width, height }), "path", { class: "land", d: rings.join("") });
    draw(add(frame, "svg", { class: "drawing", width, height }), drawing, project, { x: 0, y: 0, width, height });
    frame.classList.toggle("schematic", ground.schematic);
    frame.append(block("small", "", ground.credit));
  }

  function legend(element, drawing) {
    const keys = drawing.legend.map(([colour, label]) => {
      const swatch = block("i", "");
      swatch.style.background = colour;
      return block("span", "", swatch, label);
    });
    if (!drawing.stations.some((station) => station.colour)) keys.push(block("span", "terminal", block("i", ""), "Terminal"));
    if (drawing.walks.length) keys.push(block("span", "walk", block("i", ""), "Walk"));
    element.replaceChildren(...keys, block("span", "note", drawing.note));
  }

  const tip = block("div", "map-tip");
  document.addEventListener("pointermove", ({ target, clientX, clientY }) => {
    if (!tips.has(target)) return tip.remove();
    tip.replaceChildren(...tips.get(target).map((text) => block("div", "", text)));
    document.body.append(tip);
    tip.style.left = `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
  });

  return { add, draw, still, legend };
})();
