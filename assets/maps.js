// Lays the engine's drawings over the Leaflet maps of the page. Maps side by side move together.
(() => {
  const maps = new Map(); // by their elements
  let drawings = [], isFollowing = false;

  const inOrder = () => [...document.querySelectorAll(".network")].map((element) => maps.get(element));

  // Many events ask for it at once, so it is done once, before the next frame.
  function paint(shown) {
    shown.frame ||= requestAnimationFrame(() => {
      shown.frame = null;
      paintNow(shown);
    });
  }

  function paintNow(shown) {
    const drawing = drawings[inOrder().indexOf(shown)];
    if (!drawing) return;
    const { map, svg } = shown;
    quietly(() => map.invalidateSize());
    map.getContainer().previousSibling.textContent = drawing.caption ?? "";
    const size = map.getSize();
    if (!size.x || !size.y) return;
    shown.size = `${size.x},${size.y}`;
    const fit = `${drawing.ground.corners} ${shown.size}`;
    if (fit !== shown.fit && !shown.isMoved) {
      const [corners, padding] = [drawing.ground.corners, [Math.min(size.x / 9, 110), 26]];
      shown.fit = fit;
      quietly(() => {
        map.setMinZoom(0).fitBounds(corners, { padding, maxZoom: 15, animate: false });
        map.setMinZoom(map.getZoom() - 1);
      });
    }
    const project = (at) => Object.values(map.project(at).subtract(map.getPixelOrigin()));
    const view = { ...map.containerPointToLayerPoint([0, 0]), width: size.x, height: size.y };
    const frame = map.getContainer().getBoundingClientRect();
    view.covered = [...map.getContainer().parentNode.querySelectorAll(".leaflet-control, figcaption")].map((control) => {
      const { x, y, width, height } = control.getBoundingClientRect();
      return [view.x + x - frame.x + width / 2, view.y + y - frame.y + height / 2, width, height];
    });
    const choose = (station) => map.dragging.moved() || lineplan.go({ tab: "stations", station });
    const on = drawing.editing ? lineplanEditing(map, svg, drawing, project) : { station: location.pathname === "/" && choose };
    lineplanMap.draw(svg, drawing, project, view, on);
    on.finish?.();
    const legend = document.querySelector(".map .legend");
    if (legend) lineplanMap.legend(legend, drawings.reduce((a, b) => (b.legend.length > a.legend.length ? b : a)));
  }

  function quietly(move) {
    isFollowing = true;
    move();
    isFollowing = false;
  }

  L.Map.addInitHook(function () {
    const element = this.getContainer();
    const svg = this.getPane("markerPane").appendChild(L.SVG.create("svg"));
    svg.classList.add("drawing");
    const shown = { map: this, svg, isMoved: false, fit: null };
    maps.set(element, shown);
    L.DomEvent.off(window, "resize", this._onResize, this); // the observer below does that
    this.attributionControl.setPrefix(false);
    const sizes = new ResizeObserver(() => shown.size === `${element.clientWidth},${element.clientHeight}` || paint(shown));
    sizes.observe(element);
    for (const type of ["pointerdown", "keydown"]) element.addEventListener(type, () => (shown.isTouched = true), true);
    element.addEventListener("focusin", () => this.scrollWheelZoom.enable());
    element.addEventListener("focusout", () => this.scrollWheelZoom.disable());
    this.on("moveend", () => {
      if (isFollowing) return;
      if (!shown.isTouched) return void ((shown.fit = null), paint(shown));
      for (const other of inOrder().filter(Boolean)) {
        if (other !== shown) quietly(() => other.map.setView(this.getCenter(), this.getZoom(), { animate: false }));
        other.isMoved = true;
        paint(other);
      }
    });
    this.on("unload", () => (sizes.disconnect(), maps.delete(element)));
  });

  const paintAll = () => inOrder().filter(Boolean).forEach(paint);
  document.fonts.load("13px Inter").then(paintAll);
  dash_clientside.lineplan.drawMaps = ([latest]) => {
    // Maps that come to stand side by side start from one view.
    if (latest?.length !== drawings.length) for (const shown of maps.values()) shown.isMoved = shown.fit = false;
    drawings = latest ?? [];
    paintAll();
    throw dash_clientside.PreventUpdate;
  };
})();
