// The interactive map. Users' text reaches the page only as text nodes.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const colour = data.colours;
  const byId = (id) => document.getElementById(id);

  function build(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children.filter((child) => child !== null));
    return node;
  }
  const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
  const svg = (tag, attributes = {}, ...children) =>
    build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const whole = (number) => Math.round(number).toLocaleString("en");
  const frequency = (number) => (number === null ? "not assessed" : number ? number.toExponential(2) : "0");

  const map = L.map("chart", { zoomSnap: 0, scrollWheelZoom: false, maxBounds: data.limits, maxZoom: 17 });
  map.attributionControl.setPrefix("Leaflet").addAttribution(data.credit);
  // The wheel scrolls the page until the map has been clicked.
  map.on("focus click", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());

  const renderers = {};
  ["shallows", "cells", "routeing", "tracks", "land", "lanes", "former", "routes", "links", "structures"].forEach((pane, index) => {
    const style = map.createPane(pane).style;
    style.zIndex = 401 + index;
    renderers[pane] = index < 6 ? L.canvas({ pane }) : L.svg({ pane });
  });
  const still = (pane, style) => ({ renderer: renderers[pane], interactive: false, ...style });
  const fill = (fillColor, fillOpacity) => ({ stroke: false, fillColor, fillOpacity, smoothFactor: 0 });
  const group = (items, draw) => L.layerGroup(items.map(draw));
  const shaded = (classes) =>
    group(classes, (each) => L.polygon(each.cells.map((cell) => [cell]), still("cells", fill(each.colour, 0.75))));

  // What is chosen is kept with the history's entry, so that Back finds the menus and the map in step.
  const state = { scenario: data.first, method: 0, ...history.state?.chosen, picked: null };
  const remember = () => history.replaceState({ chosen: { scenario: state.scenario, method: state.method } }, "");
  const scenario = () => data.scenarios[state.scenario];

  function drawLink(link) {
    const style = { renderer: renderers.links, color: link.rerouted ? colour.moved : colour.link };
    const [from, to] = link.line.map((point) => map.project(point, 10));
    const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
    const size = 8 + 1.6 * link.width;
    const head = svg("svg", { viewBox: "-5 -5 10 10", width: size, height: size });
    head.append(svg("path", { d: "M4.5 0L-3.5 3.6L-3.5 -3.6Z", fill: style.color, transform: `rotate(${angle})` }));
    // Off the middle, so that the arrows of a two-way route do not hide each other.
    const arrow = L.marker(map.unproject(from.multiplyBy(0.4).add(to.multiplyBy(0.6)), 10), {
      icon: L.divIcon({ html: head, className: "arrow", iconSize: [size, size] }),
      pane: "links",
      zIndexOffset: 1e6,
      keyboard: false, // The menu reaches every link with one stop.
    });
    arrow.on("add", () => (arrow.getElement().dataset.link = link.id));
    return L.featureGroup([
      L.polyline(link.line, { ...style, weight: link.width, interactive: false }),
      L.polyline(link.line, { ...style, weight: link.width + 9, opacity: 0, className: "link" }),
      arrow,
    ])
      .bindTooltip(() => html("span", {}, `${link.name}: ${whole(link.ships)} ships a year`), { sticky: true })
      .on("click", (event) => pick(link, linksAt(map.mouseEventToLayerPoint(event.originalEvent))));
  }

  // A link may lie under others, so a click offers all that are within reach.
  const linksAt = (point) =>
    scenario().links.filter((link) =>
      L.LineUtil.pointToSegmentDistance(point, ...link.line.map((end) => map.latLngToLayerPoint(end))) < link.width / 2 + 7);

  function drawStructure(structure) {
    const [perYear, fillColor] = structure.risk[state.method];
    const style = { renderer: renderers.structures, fillColor, fillOpacity: 1, color: colour.ink };
    Object.assign(style, { weight: structure.planned ? 0.7 : 0.3, className: "structure" });
    const text = `${structure.name}, ${structure.planned ? "planned" : "existing"}. Hits a year: ${frequency(perYear)}`;
    const marker = L.circleMarker(structure.at, { ...style, radius: markerRadius(structure.planned), planned: structure.planned });
    const outline = structure.outline ? [L.polygon(structure.outline, style)] : [];
    const ring = { radius: 12, color: colour.ink, weight: 2, fill: false, className: "worst" };
    const mark = isWorst(structure) ? [L.circleMarker(structure.at, still("structures", ring))] : [];
    return L.featureGroup([...outline, ...mark, marker])
      .bindTooltip(() => html("span", {}, text))
      .on("click", () => pick(structure));
  }
  const isWorst = (structure) => structure.name === scenario().worst[state.method];
  const markerRadius = (planned) => (planned ? 1 : 0.65) * Math.min(7, Math.max(1.8, 1.25 * (map.getZoom() - 7.2)));

  // Each layer: its label, whether it is on, what it draws, and its key.
  const line = (color, width, dash = "") =>
    svg("svg", { width: 22, height: 10 }, svg("path", { d: "M0 5H22", stroke: color, "stroke-width": width, "stroke-dasharray": dash }));
  const swatch = (color, shape = "") => html("i", { class: shape, style: `background:${color}` });
  const keyOf = (classes, shape) => classes.map((each) => [swatch(each.colour, shape), each.label]);
  const shading = (label, on, cells) => ({
    label, on, get title() { return cells().title; }, has: () => cells().shades.length,
    draw: () => shaded(cells().shades), key: () => keyOf(cells().shades),
  });
  const charted = (label, pane) => ({
    label, on: true, has: () => data[pane].length,
    draw: () => group(data[pane], (marks) => marks.fill
      ? L.polygon(marks.shapes, still(pane, fill(marks.fill, 1)))
      : L.polyline(marks.shapes.flat(), still(pane, { color: marks.stroke, weight: marks.width, dashArray: marks.is_dashed ? "7 4" : null }))),
    key: () => data[pane].map((marks) =>
      [marks.fill ? swatch(marks.fill) : line(marks.stroke, marks.width, marks.is_dashed ? "7 4" : ""), marks.label.toLowerCase()]),
  });
  const layers = [
    {
      label: "Links", title: "Links, ships a year", on: true, has: () => scenario().links.length,
      draw: () => group(scenario().links, drawLink),
      key: () => data.widths.map(([label, width]) => [line(colour.link, width), label]),
    },
    {
      label: "Old routes", title: "Rerouting", on: true, has: () => scenario().former.length,
      draw: () => L.polyline(scenario().former, still("former", { color: colour.ink, weight: 1.3, dashArray: "2 5", className: "former" })),
      key: () => [[line(colour.ink, 1.3, "2 4"), "old route"], [line(colour.moved, 2.5), "new route"]],
    },
    {
      label: "Lane widths", on: false, has: () => scenario().links.length,
      draw: () => group(scenario().links, (link) => L.polygon(link.band, still("lanes", fill(link.rerouted ? colour.moved : colour.link, 0.16)))),
      key: () => [[swatch(`${colour.link}30`), "one standard deviation to each side"]],
    },
    {
      label: "Structures", title: "Structures, hits a year", on: true, has: () => scenario().structures.length,
      draw: () => group(scenario().structures, drawStructure),
      key: () => [...keyOf(data.risk[state.method], "round"), [html("i", { class: "ring" }), "hit most often"]],
    },
    {
      label: "Main routes", on: false, has: () => data.routes.length,
      draw: () => group(data.routes, (route) =>
        L.polygon(route.corridor, { renderer: renderers.routes, color: colour.route, weight: 0.8, fillOpacity: 0.1 })
          .bindTooltip(() => html("span", {}, route.name), { sticky: true })),
      key: () => [[swatch(`${colour.route}40`), "90% of a route's ships, as observed"]],
    },
    {
      label: "Places", on: true, has: () => data.places.length,
      draw: () => group(data.places, (place) =>
        L.marker(place.at, {
          icon: L.divIcon({ html: html("span", {}, place.name), className: "place", iconSize: [5, 5] }),
          pane: "structures", interactive: false, keyboard: false,
        })),
      key: () => [],
    },
    {
      label: "Tracks", on: true, has: () => data.tracks.length,
      draw: () => group(data.tracks, (track) => L.polyline(track, still("tracks", { color: colour.track, weight: 0.7, opacity: 0.2 }))),
      key: () => [[line(colour.track, 0.7), `a sample of ${whole(data.tracks.length)}, as sailed`]],
    },
    charted("Routeing measures", "routeing"),
    charted("Depths", "shallows"),
    shading("Off-route traffic", !data.tracks.length, () => scenario().grid),
    shading("Change in collisions", false, () => scenario().change[state.method]),
    shading("One more turbine", false, () => data.screen[state.method]),
    shading("Sensitivity", false, () => data.sensitivity),
    {
      label: "Tugs", on: true, has: () => data.tugs.length,
      draw: () => group(data.tugs, (tug) =>
        L.marker(tug.at, { icon: L.divIcon({ className: "tug", iconSize: [11, 11] }), pane: "structures", keyboard: false })
          .bindTooltip(() => html("span", {}, tug.text))),
      key: () => [[html("i", { class: "tug" }), "station"]],
    },
    {
      label: "Anchorages", on: true, has: () => scenario().anchorages.length,
      draw: () => group(scenario().anchorages, (each) =>
        L.polygon(each.outline, { renderer: renderers.links, color: colour.anchorage, weight: 1.2, fillOpacity: 0.15 })
          .bindTooltip(() => html("span", {}, each.text))),
      key: () => [[swatch(`${colour.anchorage}60`, "round"), "to two standard deviations"]],
    },
  ];

  const drawn = L.layerGroup();
  let choices = [];
  function redraw() {
    drawn.clearLayers();
    byId("key").replaceChildren();
    drawn.addLayer(L.polygon(scenario().sites, still("lanes", { color: colour.ink, weight: 0.8, fillOpacity: 0.04 })));
    for (const layer of layers) {
      layer.box.parentNode.hidden = !layer.has();
      if (!layer.on || !layer.has()) continue;
      drawn.addLayer(layer.draw());
      const entries = layer.key().map((entry) => html("span", {}, ...entry));
      if (entries.length) byId("key").append(html("div", {}, html("b", {}, layer.title || layer.label), ...entries));
    }
    // A browser makes a stop of each shape that has a tooltip.
    for (const path of byId("chart").querySelectorAll("path")) path.setAttribute("tabindex", -1);
    const hits = (structure) => structure.risk[state.method][0];
    const groups = {
      Links: scenario().links.toSorted((a, b) => b.ships - a.ships),
      Structures: scenario().structures.toSorted((a, b) => b.planned - a.planned || hits(b) - hits(a)),
    };
    choices = [null, ...groups.Links, ...groups.Structures];
    byId("map-pick").replaceChildren(
      html("option", {}, "nothing"),
      ...Object.entries(groups).filter(([, items]) => items.length)
        .map(([label, items]) => html("optgroup", { label }, ...items.map((item) => html("option", {}, item.name)))),
    );
    const was = state.picked;
    select(was && (was.line ? groups.Links.find((link) => link.id === was.id) : groups.Structures.find((each) => each.name === was.name)));
  }

  function histogram({ bars, curve, own }) {
    const [width, height, foot] = [300, 140, 30];
    const [low, high] = [curve[0][0], curve.at(-1)[0]];
    const top = Math.max(...bars.map((bar) => bar[2]), ...[...curve, ...own].map((point) => point[1]));
    const x = (metres) => 6 + ((metres - low) / (high - low)) * (width - 12);
    const y = (share) => height - foot - (share / top) * (height - foot - 4);
    const plot = svg("svg", { viewBox: `0 0 ${width} ${height}`, class: "histogram", role: "img", "aria-label": "Lateral distribution" });
    for (const [from, to, share] of bars) {
      plot.append(svg("rect", { x: x(from), width: x(to) - x(from), y: y(share), height: y(0) - y(share) }));
    }
    const points = (curve) => curve.map(([at, share]) => `${x(at)},${y(share)}`).join(" ");
    plot.append(svg("polyline", { points: points(curve) }));
    if (own.length) plot.append(svg("polyline", { points: points(own), class: "own" }));
    plot.append(svg("path", { d: `M0 ${y(0)}H${width}` }));
    const decade = 10 ** Math.floor(Math.log10((high - low) / 6));
    const step = decade * [1, 2, 5, 10].find((times) => (high - low) / (decade * times) <= 6);
    for (let at = Math.ceil(low / step) * step; at <= high; at += step) {
      if (x(at) < 20 || x(at) > width - 20) continue;
      plot.append(svg("path", { d: `M${x(at)} ${y(0)}v3` }), svg("text", { x: x(at), y: y(0) + 14 }, whole(at + 0)));
    }
    plot.append(svg("text", { x: width / 2, y: height - 2 }, "metres to starboard of the link, at its middle"));
    return plot;
  }

  function table(name, headings, rows) {
    const row = (tag, cells) => html("tr", {}, ...cells.map((cell, index) => html(tag, index ? { class: "n" } : {}, cell)));
    return html("table", { class: name }, html("thead", {}, row("th", headings)), html("tbody", {}, ...rows.map((cells) => row("td", cells))));
  }

  function linkDetails(link, nearby) {
    const risk = link.risk[state.method];
    const others = nearby.filter((other) => other !== link).map((other) => {
      const button = html("button", { type: "button" }, other.name);
      button.addEventListener("click", () => pick(other, nearby));
      return button;
    });
    return [
      html("p", {}, link.facts),
      others.length ? html("p", { class: "others" }, "Also here: ", ...others) : "",
      histogram(link.lateral),
      html("p", {}, link.fit),
      table("mix", ["Ship type", "Per year", "Length, m", "Knots"], link.types),
      table("mix", ["Size", "Per year", "Share"], link.sizes),
      risk.length ? table("risk", [`Accidents by ${data.methods[state.method]}`, "Per year"], risk) : "",
    ];
  }

  function structureDetails(structure) {
    const [perYear] = structure.risk[state.method];
    const threats = structure.threats[state.method];
    const kind = structure.planned ? "planned" : "existing";
    const period = perYear ? `, or once in ${(+(1 / perYear).toPrecision(2)).toLocaleString("en")} years` : "";
    const shares = (name, heading) => table(name, [heading, "Share"], threats[name].map(([what, share]) => [what, `${share}%`]));
    return [
      html("p", {}, `This ${kind} structure's hits a year by ${data.methods[state.method]}: `,
        html("span", { class: "number" }, frequency(perYear)), `${perYear > 1e-6 ? period : ""}.`),
      isWorst(structure) ? html("p", {}, html("strong", {}, `No ${kind} structure is hit more often.`)) : "",
      ...(threats ? [shares("accidents", "Accident"), shares("routes", "From"), shares("ships", "Ships")] : []),
      threats?.links.length ? html("p", {}, "The links that threaten it most are marked in yellow.") : "",
    ];
  }

  const yellow = { color: "#ffd23f", weight: 13, opacity: 0.85 };
  const halo = L.layerGroup();
  function select(item, nearby = []) {
    state.picked = item || null;
    byId("map-pick").selectedIndex = choices.indexOf(state.picked);
    halo.clearLayers();
    const panel = byId("link-panel");
    panel.hidden = !item;
    if (!item) return;
    const threats = item.threats?.[state.method]?.links.map(([id]) => id) || [item.id];
    for (const link of scenario().links.filter((each) => threats.includes(each.id))) {
      halo.addLayer(L.polyline(link.line, still("lanes", yellow)));
    }
    if (item.at) halo.addLayer(L.circleMarker(item.at, still("lanes", { ...yellow, weight: 8, radius: 9 })));
    const button = html("button", { type: "button", "aria-label": "Close" }, "×");
    button.addEventListener("click", close);
    panel.replaceChildren(button, html("h3", {}, item.name), ...(item.line ? linkDetails(item, nearby) : structureDetails(item)));
  }
  function pick(item, nearby) {
    select(item, nearby);
    byId("link-panel").firstChild.focus({ preventScroll: true });
  }
  function close() {
    const hadFocus = byId("link-panel").contains(document.activeElement);
    select(null);
    if (hadFocus) byId("map-pick").focus({ preventScroll: true });
  }

  const ScaleBar = L.Control.extend({
    onAdd() {
      const bar = html("div", { class: "scale" });
      const update = () => {
        const y = map.getSize().y / 2;
        const most = map.distance(map.containerPointToLatLng([0, y]), map.containerPointToLatLng([140, y])) / 1852;
        const decade = 10 ** Math.floor(Math.log10(most));
        const miles = decade * [5, 2, 1].find((times) => decade * times <= most);
        bar.style.width = `${(140 * miles) / most}px`;
        bar.textContent = `${+miles.toPrecision(1)} nm`;
      };
      map.on("move", update);
      update();
      return bar;
    },
  });

  const views = { area: () => data.area, site: () => scenario().site };
  const show = (view) => map.fitBounds(views[view](), { padding: [6, 6], animate: false });
  show("area");
  map.setMinZoom(map.getZoom() - 0.3);
  show("site");
  new ScaleBar({ position: "bottomleft" }).addTo(map);
  L.polygon(data.land, still("land", { color: colour.shore, weight: 0.8, fillColor: colour.land, fillOpacity: 1 })).addTo(map);
  L.rectangle(data.area, still("land", { color: colour.track, weight: 1, dashArray: "8 5", fill: false })).addTo(map);
  halo.addTo(map);
  drawn.addTo(map);

  map.on("zoomend", () => {
    map.eachLayer((layer) => "planned" in layer.options && layer.setRadius(markerRadius(layer.options.planned)));
  });
  map.on("mousemove", ({ latlng }) => {
    const { lat, lng } = latlng.wrap();
    byId("position").textContent =
      `${Math.abs(lat).toFixed(4)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(lng).toFixed(4)}° ${lng < 0 ? "W" : "E"}`;
  });
  for (const button of document.querySelectorAll("[data-view]")) {
    button.addEventListener("click", () => show(button.dataset.view));
  }
  for (const name of ["scenario", "method"]) {
    const menu = byId(`map-${name}`);
    menu.selectedIndex = state[name];
    menu.addEventListener("change", () => {
      state[name] = menu.selectedIndex;
      remember();
      if (name === "scenario" && !map.getBounds().intersects(scenario().site)) show("site");
      redraw();
    });
  }
  addEventListener("hashchange", remember);
  byId("map-pick").addEventListener("change", ({ target }) => {
    const item = choices[target.selectedIndex];
    select(item);
    if (item && !map.getBounds().intersects(L.latLngBounds(item.line || [item.at]))) {
      map.panTo(L.latLngBounds(item.line || [item.at]).getCenter(), { animate: false });
    }
  });
  addEventListener("keydown", (event) => event.key === "Escape" && state.picked && close(), true);
  for (const layer of layers) {
    layer.box = html("input", { type: "checkbox", autocomplete: "off" });
    layer.box.checked = layer.on;
    layer.box.addEventListener("change", () => {
      layer.on = layer.box.checked;
      redraw();
    });
    byId("layers").append(html("label", {}, layer.box, layer.label));
  }
  redraw();
})();
