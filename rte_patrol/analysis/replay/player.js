// Plays each replay of the page. model.py describes the data. Names are only ever set as text.
"use strict";
(() => {
  const [INFERRED, UNKNOWN] = [1, 2];
  const SPEEDS = [1, 3, 10, 30, 100, 300, 1000, 3000];
  const LINGER = 1.5; // seconds on the screen for which an attack's end stays there
  const MOST_NAMES = 45;

  function add(parent, tag, attributes = {}, text = "") {
    const child = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
    child.textContent = text;
    return set(child, attributes);
  }

  function set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) {
      if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
    }
    return element;
  }

  // The index of the last entry that is not after a time, or -1.
  function latest(entries, time) {
    let [low, high] = [0, entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (entries[middle][0] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  function locate(track, time) {
    const index = latest(track, time);
    if (index < 0) return null;
    const [t0, x0, y0] = track[index];
    const [t1, x1, y1, known] = track[index + 1] ?? [Infinity, x0, y0, 0];
    if (known === UNKNOWN && time > t0) return null;
    const part = (time - t0) / (t1 - t0);
    const moving = known !== UNKNOWN && (x0 !== x1 || y0 !== y1);
    const heading = (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI;
    return { x: x0 + part * (x1 - x0), y: y0 + part * (y1 - y0), heading, moving, known, index };
  }

  function clock(seconds) {
    const whole = Math.max(Math.floor(seconds), 0);
    const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
    const days = whole >= 86400 ? `${Math.floor(whole / 86400)} d ` : "";
    return `${days}${Math.floor(whole / 3600) % 24}:${two(whole / 60)}:${two(whole)}`;
  }

  function span(seconds) {
    const [size, unit] = seconds >= 7200 ? [3600, "h"] : seconds >= 120 ? [60, "min"] : [1, "s"];
    return `${Number((seconds / size).toFixed(size > 1 ? 1 : 0))} ${unit}`;
  }

  function shade(shades, part) {
    const place = Math.min(part, 1) * (shades.length - 1);
    const low = Math.min(Math.floor(place), shades.length - 2);
    const level = (index, at) => parseInt(shades[index].slice(at, at + 2), 16);
    const mix = (at) => level(low, at) + (place - low) * (level(low + 1, at) - level(low, at));
    return `rgb(${[1, 3, 5].map((at) => Math.round(mix(at)))})`;
  }

  const shorten = (name) => ([...name].length > 24 ? `${[...name].slice(0, 23).join("")}…` : name);

  // Builds the scene, and returns the function that draws a moment of a window in it.
  function stage(replay, find) {
    const { width, height, names, places, guarded, edges, radius, backdrop } = replay.scene;
    const svg = set(find("scene"), { viewBox: `0 0 ${width} ${height}` });
    if (backdrop) add(svg, "image", { width, height, href: `data:image/png;base64,${backdrop}` });
    const lines = edges.map((points) => `M${points.join("L")}`).join("");
    add(svg, "path", { class: "edges", d: lines });
    const [trails, discs, labels, strikes, marks] = ["", "", "", "strikes", ""].map((name) =>
      add(svg, "g", { class: name }),
    );
    const waypoints = names.map((name, index) => {
      const [x, y] = places[index];
      const r = guarded[index] ? radius : radius / 4;
      const disc = add(discs, "circle", { class: "waypoint", cx: x, cy: y, r, fill: "#55616e" });
      add(disc, "title", {}, name);
      const label = guarded[index] && add(labels, "text", { x, y: y - r - 9 }, shorten(name));
      return { disc, label };
    });
    const size = Math.max(0.8 * radius, 12);
    const arrow = `M${1.3 * size},0L${-size},${size}L${-size / 2},0L${-size},${-size}Z`;
    const dot = `M${-0.7 * size},0a1,1 0 0 0 ${1.4 * size},0a1,1 0 0 0 ${-1.4 * size},0`;
    const robots = replay.robots.map((name, index) => {
      const colour = replay.colours[index] ?? `hsl(${(index * 137) % 360} 60% 40%)`;
      const row = add(find("robots"), "li");
      add(row, "i").style.background = colour;
      add(row, "b", {}, name);
      const trail = add(trails, "polyline", { class: "trail", stroke: colour });
      return { colour, trail, mark: add(marks, "path", { class: "robot" }), says: add(row, "span") };
    });

    function drawRobot({ colour, trail, mark, says }, track, activities, time) {
      const at = locate(track, time);
      const doing = activities[latest(activities, time)]?.[1] || (at ? "patrolling" : "");
      says.textContent = ` ${[doing, at ? "" : "place not recorded"].filter(Boolean).join("; ")}`;
      for (const part of [trail, mark]) set(part, { visibility: at ? "visible" : "hidden" });
      if (!at) return;
      const hollow = at.known === INFERRED;
      set(mark, {
        d: at.moving ? arrow : dot,
        transform: `translate(${at.x} ${at.y}) rotate(${at.heading})`,
        fill: hollow ? "#fff" : colour,
        stroke: hollow ? colour : "#fff",
      });
      const [points, since] = [[[at.x, at.y]], time - 2 * replay.trip];
      for (let index = at.index; index >= 0; index--) {
        const [when, x, y, known] = track[index];
        const tail = when < since ? locate(track, since) : { x, y };
        if (tail) points.push([tail.x, tail.y]);
        if (when < since || known === UNKNOWN) break;
      }
      set(trail, { points: points.join(" ") });
    }

    // Returns the waypoints at which an attack is shown.
    function drawAttacks(attacks, time, linger) {
      const [shown, counts] = [new Set(), [0, 0]];
      let [last, current] = [null, null];
      strikes.replaceChildren();
      for (const attack of attacks) {
        const [start, end, waypoint, captured, duration] = attack;
        if (start > time) break;
        const over = end <= time;
        if (over) counts[captured]++;
        if (over && (!last || end >= last[1])) last = attack;
        if (!over) current = attack;
        if (time > end + linger) continue;
        const [x, y] = places[waypoint];
        strikes.querySelector(`[data-at="${waypoint}"]`)?.remove();
        const kind = over ? (captured ? "caught" : "escaped") : "under-way";
        const group = add(strikes, "g", { class: kind, "data-at": waypoint });
        const ring = { cx: x, cy: y, r: radius + 5, transform: `rotate(-90 ${x} ${y})` };
        const done = over ? 1 : (time - start) / duration;
        add(group, "circle", { ...ring, opacity: 0.25 });
        add(group, "circle", { ...ring, pathLength: 1, "stroke-dasharray": `${done} 1` });
        const verdict = over ? (captured ? "✓ caught" : "✕ got away") : "attack";
        add(group, "text", { class: "verdict", x, y: y + radius + 25 }, verdict);
        shown.add(waypoint);
      }
      const say = ([start, end, waypoint, captured, duration]) =>
        `${end > time ? "Attack" : "Last attack"} at ${names[waypoint]}: ` +
        (end > time
          ? `${span(time - start)} of ${span(duration)}`
          : `${captured ? "caught" : "got away"} after ${span(end - start)}`);
      find("outcome").textContent = current || last ? say(current ?? last) : "";
      find("tally").textContent = attacks.length
        ? `So far: ${counts[1]} caught, ${counts[0]} got away`
        : "No attacks here";
      return shown;
    }

    return (part, time, linger) => {
      robots.forEach((robot, i) => drawRobot(robot, part.tracks[i], part.activities[i], time));
      const waited = part.waits.map((waits, index) => {
        const [since, known] = waits[latest(waits, time)] ?? [0, false];
        return guarded[index] && known ? time - since : -1;
      });
      const longest = waited.indexOf(Math.max(0, ...waited));
      find("waiting").textContent =
        longest < 0 ? "" : `Longest wait: ${span(waited[longest])}, at ${names[longest]}`;
      const shown = drawAttacks(part.attacks, time, linger).add(longest);
      waypoints.forEach(({ disc, label }, index) => {
        if (!label) return;
        const wait = waited[index];
        set(disc, { fill: wait < 0 ? "#aab4be" : shade(replay.shades, wait / replay.long_wait) });
        set(label, { class: shown.has(index) ? "name shown" : "name" });
      });
    };
  }

  function start(section) {
    const replay = JSON.parse(section.querySelector("script").textContent);
    const find = (name) => section.querySelector(`.${name}`);
    const [play, next, speed, choice, names, slider, scene] =
      "play next speed window names slider scene".split(" ").map(find);
    const draw = stage(replay, find);
    let [part, time, frame] = [null, 0, null];

    function seek(to) {
      time = Math.min(Math.max(to, part.start), part.end);
      slider.value = time;
      find("clock").textContent = clock(time);
      set(slider, { "aria-valuetext": clock(time) });
      set(next, { "aria-disabled": !coming() }); // a disabled button would drop the keyboard
      draw(part, time, LINGER * speed.value);
    }

    const lead = () => speed.value / 2;
    const coming = () => part.attacks.find(([began]) => began - lead() > time + 1e-6);

    function pause() {
      cancelAnimationFrame(frame);
      [frame, play.textContent] = [null, "Play"];
    }

    function toggle() {
      if (frame !== null) return pause();
      if (time >= part.end) seek(part.start);
      let before = null;
      const advance = (now) => {
        frame = requestAnimationFrame(advance);
        seek(time + Math.min((now - (before ?? now)) / 1000, 0.25) * speed.value);
        before = now;
        if (time >= part.end) pause();
      };
      [frame, play.textContent] = [requestAnimationFrame(advance), "Pause"];
    }

    function open() {
      part = replay.windows[choice.selectedIndex];
      set(slider, { min: part.start, max: part.end });
      find("marks").replaceChildren();
      for (const [, end, , captured] of part.attacks) {
        const x = (1000 * (end - part.start)) / (part.end - part.start || 1) - 1;
        const kind = captured ? "caught" : "escaped";
        const mark = { x, y: captured ? 0 : 5, width: 2, height: 5, fill: "currentColor" };
        add(find("marks"), "rect", { class: kind, ...mark });
      }
      seek(part.start);
    }

    function hasten(steps) {
      speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + steps, 0), SPEEDS.length - 1);
      seek(time);
    }

    const keys = {
      " ": toggle,
      ArrowLeft: () => seek(time - speed.value),
      ArrowRight: () => seek(time + Number(speed.value)),
      Home: () => seek(part.start),
      End: () => seek(part.end),
      "+": () => hasten(1),
      "=": () => hasten(1),
      "-": () => hasten(-1),
      n: () => coming() && seek(coming()[0] - lead()),
    };
    section.addEventListener("keydown", (event) => {
      const own = event.key === " " ? "select, button, .names" : "select";
      const action = keys[event.key] ?? keys[event.key.toLowerCase()];
      if (!action || event.target.matches(own)) return;
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
    play.onclick = toggle;
    next.onclick = keys.n;
    slider.oninput = () => seek(Number(slider.value));
    speed.onchange = () => seek(time);
    choice.onchange = open;
    names.onchange = () => scene.classList.toggle("named", names.checked);

    for (const value of SPEEDS) add(speed, "option", { value }, `${value}×`);
    speed.value = SPEEDS.find((value) => value >= replay.trip) ?? SPEEDS.at(-1);
    for (const { title } of replay.windows) add(choice, "option", {}, title);
    choice.parentNode.hidden = replay.windows.length === 1 && replay.windows[0].end === replay.end;
    names.checked = replay.scene.guarded.filter(Boolean).length <= MOST_NAMES;
    scene.classList.toggle("crowded", !names.checked);
    names.onchange();
    find("ramp").append("0");
    add(find("ramp"), "i").style.background = `linear-gradient(to right, ${replay.shades})`;
    find("ramp").append(`${span(replay.long_wait)} or more`);
    open();
    find("player").hidden = false;
  }

  document.querySelectorAll("section.replay").forEach(start);
})();
