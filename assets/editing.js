// Clicks, drags and keys on the Edit page. dashboard/actions/edits.py takes what they ask for.
(() => {
  const REACH = 36; // pixels from a station within which an end may be dropped
  const ask = (action, subject) => lineplan.actInTurn({ action, subject });
  let placing = null; // the map whose next click places a station

  // `by` is 1 to undo a step, and -1 to redo one.
  function undo(by) {
    const query = new URLSearchParams(location.search);
    const undone = Math.min(+query.get("undone") || 0, query.getAll("e").length) + by;
    if (undone >= 0 && undone <= query.getAll("e").length) lineplan.go({ undone: undone || null });
  }

  document.addEventListener("click", ({ target }) => target.dataset?.undo && undo(+target.dataset.undo));
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (location.pathname !== "/edit" || !(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
    if (event.target.matches("input[type=text], input[type=search]")) return; // a field has its own undo
    event.preventDefault();
    undo(key === "z" && !event.shiftKey ? 1 : -1);
  });

  const degrees = (map, event) => Object.values(map.mouseEventToLatLng(event)).map((each) => each.toFixed(5));

  function place({ originalEvent, target: map }) {
    if (placing !== map || originalEvent.target.closest(".station, .near, .reach")) return;
    const [lat, lon] = degrees(map, originalEvent);
    lineplan.go({ lat, lon, track: null });
  }

  function drag(map, svg, stations, project, end, from) {
    const band = lineplanMap.add(svg, "path", { class: "dragged" });
    let nearest = null;
    const move = (event) => {
      const { x, y } = map.mouseEventToLayerPoint(event);
      const away = (station) => Math.hypot(project(station.at)[0] - x, project(station.at)[1] - y);
      nearest = stations.filter((each) => !each.junction && away(each) < REACH).sort((a, b) => away(a) - away(b))[0];
      band.setAttribute("d", `M${project(from.at)}L${nearest ? project(nearest.at) : [x, y]}`);
    };
    const listening = new AbortController();
    const drop = ({ type }) => {
      listening.abort();
      band.remove();
      if (type === "pointerup" && nearest && nearest !== from) ask("edit-end", `${end}${nearest.name}`);
    };
    document.addEventListener("pointermove", move, listening);
    for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, drop, listening);
  }

  // What lineplanMap.draw calls, and what is laid over its drawing.
  window.lineplanEditing = (map, svg, { stations, editing }, project) => ({
    station: (name) => map.dragging.moved() || ask("edit-station", name),
    track: (ends, event) => map.dragging.moved() || ask("edit-track", JSON.stringify([...ends, ...degrees(map, event)])),
    finish() {
      const { add } = lineplanMap;
      placing = editing.tool === "station" && !map.getContainer().matches(".schematic") && map;
      map.off("click", place).on("click", place);
      map.doubleClickZoom.disable();
      map.getContainer().dataset.tool = editing.tool;
      for (const [a, b] of editing.closed.filter((ends) => ends.length === 2).map((ends) => ends.map((i) => project(stations[i].at)))) {
        add(svg, "path", { class: "closed", d: `M${(a[0] + b[0]) / 2 - 5},${(a[1] + b[1]) / 2 - 5}l10,10m0,-10l-10,10` });
      }
      if (editing.pin) add(svg, "circle", { class: "pin", r: 6, transform: `translate(${project(editing.pin)})` });
      editing.ends.forEach((i, end) => {
        const [cx, cy] = project(stations[i].at);
        const handle = add(svg, "circle", { class: "handle", cx, cy, r: 11 });
        for (const type of ["mousedown", "touchstart"]) handle.addEventListener(type, (event) => event.stopPropagation());
        handle.addEventListener("pointerdown", () => drag(map, svg, stations, project, end, stations[i]));
      });
    },
  });
})();
