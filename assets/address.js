// The address holds the view. Controls change it, and the server answers with the regions that differ.
window.dash_clientside ??= {};
window.lineplan = (() => {
  const TYPING = 250, SLOW = 400, LOST = 15000; // milliseconds
  const root = document.documentElement;
  const whenIdle = window.requestIdleCallback ?? ((then) => then());
  const timers = {}, waiting = [];
  let visit = 0, asked = 0, isWaiting = false, isBehind = false, acting = false, isEditing = false, focused = null;

  const here = () => location.pathname + location.search;

  function after(name, wait, then) {
    clearTimeout(timers[name]);
    if (then) timers[name] = setTimeout(then, wait);
  }

  // One request at a time: of two, Dash may lose both answers.
  function ask() {
    isBehind = isWaiting;
    if (isWaiting) return;
    isWaiting = true;
    after("next", LOST, () => {
      tell("The server is slow or gone. Check that lineplan serve still runs.", "fault lost");
      isWaiting = false;
      ask();
    });
    dash_clientside.set_props("address", { data: { href: here(), visit, asked: ++asked } });
  }

  function arrive() {
    visit++;
    root.classList.toggle("presenting", new URLSearchParams(location.search).has("present"));
    document.dispatchEvent(new Event("lineplan:address"));
    root.ariaBusy = "true";
    after("slow", SLOW, () => root.classList.add("slow"));
    ask();
  }

  // A value of null takes a key out, and a key with "+" before it gains a value.
  function changed(keys) {
    const query = new URLSearchParams(location.search);
    for (const [key, value] of Object.entries(keys)) {
      if (!key.startsWith("+")) query.delete(key);
      for (const each of [value ?? []].flat()) query.append(key.replace(/^\+/, ""), each);
    }
    return location.pathname + (query.size ? `?${query}` : "");
  }

  function open(href) {
    const isNewPage = new URL(href, location).pathname !== location.pathname;
    if (href !== here()) history.pushState(null, "", href);
    if (isNewPage) scrollTo(0, 0);
    document.querySelector(".message.fault")?.remove();
    arrive();
  }

  const go = (keys) => open(changed(keys));

  // Typing is no move: it adds nothing to the history, and what is typed into is not drawn again.
  function type(keys, wait = 0) {
    history.replaceState(null, "", changed(keys));
    after("typing", wait, ask);
  }

  function tell(text, kind = "") {
    document.querySelector(".message")?.remove();
    const message = Object.assign(document.createElement("p"), { className: `message ${kind}`, role: "alert" });
    document.body.appendChild(message).textContent = text;
    message.onclick = () => message.remove();
    if (!kind) setTimeout(message.onclick, 5000);
    return message;
  }

  function act({ action, subject }) {
    if (acting) return; // a double click is one solve
    isEditing = /^(data-edit|edit-)/.test(action); // a click that follows an edit is no double click
    root.ariaBusy = "true";
    acting = setTimeout(() => (acting = false), LOST);
    dash_clientside.set_props("action", { data: { name: action, subject, href: here(), asked: Date.now() } });
  }

  // For what must not be lost, such as cells that are typed in quick succession.
  function actInTurn(asked) {
    if (acting) waiting.push(asked);
    else act(asked);
  }

  // A control that is drawn again is another element, so the keyboard's place is kept by description.
  function describe(element) {
    const scope = element.closest("[data-key]");
    const own = element.dataset.go ? `[data-go="${CSS.escape(element.dataset.go)}"]` : element.localName;
    const { action, subject, undo } = element.dataset;
    if (action) return `[data-action="${action}"][data-subject="${CSS.escape(subject)}"]`;
    if (undo) return `[data-undo="${undo}"]`;
    const link = element.matches("nav a") && `nav a[href^="${element.pathname}"]`;
    return link || (scope ? `[data-key="${CSS.escape(scope.dataset.key)}"] ${own}` : element.dataset.go && own);
  }

  function keepFocus() {
    if (!focused?.selector || focused.element.isConnected || document.activeElement !== document.body) return;
    document.querySelector(focused.selector)?.focus({ preventScroll: true });
  }

  function step(key, by) {
    const options = [...document.querySelectorAll(`.segments[data-key="${key}"] button`)];
    const now = options.findIndex((button) => button.ariaPressed === "true");
    options.at((now + by) % options.length)?.click();
  }

  addEventListener("popstate", arrive);
  document.addEventListener("focusin", ({ target }) => {
    if (!target.closest("[role=dialog]")) focused = { element: target, selector: describe(target) };
  });
  new MutationObserver(keepFocus).observe(root, { childList: true, subtree: true });

  document.addEventListener("click", (event) => {
    const control = event.target.closest("[data-go], [data-action], a[href^='/']:not([download])");
    for (const menu of document.querySelectorAll("details[open]")) if (!menu.contains(event.target)) menu.open = false;
    if (!control || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (control.dataset.go) go(JSON.parse(control.dataset.go));
    else if (control.dataset.action) (isEditing ? actInTurn : act)(control.dataset);
    else open(control.getAttribute("href"));
  });

  document.addEventListener("input", ({ target }) => {
    const key = target.matches("input") && !target.closest("[role=dialog]") && target.closest("label[data-key]")?.dataset.key;
    if (key) type({ [key]: target.value }, TYPING);
  });

  document.addEventListener("keydown", ({ key, target, altKey, metaKey }) => {
    if (key === "Escape") {
      document.querySelector(".message")?.remove();
      document.querySelector("details[open]")?.removeAttribute("open");
    }
    if (!root.classList.contains("presenting") || altKey || metaKey || target.closest(".network, .grid")) return;
    if (key === "Escape") go({ present: null });
    if (key === "ArrowRight" || key === "ArrowLeft") step("period", key === "ArrowRight" ? 1 : -1);
    if (key === "v") step("view", 1);
  });

  dash_clientside.lineplan = {
    shown(shown) {
      if (!shown) return void setTimeout(arrive);
      isWaiting = false;
      if (isBehind) return ask();
      after("slow");
      root.classList.remove("slow");
      root.ariaBusy = `${shown.behind || !!acting}`;
      document.querySelector(".message.lost")?.remove();
      // What is slow to draw must not hold up what the browser is still drawing.
      after("next", shown.wait, () => whenIdle(() => shown.asked === asked && ask(), { timeout: 1000 }));
    },
    acted(outcome) {
      if (!outcome) return;
      acting = clearTimeout(acting);
      if (outcome.fault) tell(outcome.fault, "fault"), ask();
      else go(outcome.go ?? {});
      if (waiting.length) act(waiting.shift()); // after the move, which it may build on
      if (outcome.go?.job) scrollTo(0, 0); // a long form's button is far below the job that it starts
      if (outcome.message) tell(outcome.message);
    },
    // Dash also calls this for a list that is new on the page. Its value is then the one that it came with.
    chosen() {
      const { inputs_list: [lists], states_list: [drawn], triggered } = dash_clientside.callback_context;
      lists.forEach(({ id, value }, i) => {
        const isTouched = triggered.some(({ prop_id }) => prop_id === `${JSON.stringify(id)}.value`);
        const isNew = JSON.stringify(value ?? null) !== JSON.stringify(JSON.parse(drawn[i].value));
        if (!isTouched || !isNew) return;
        const clears = document.querySelector(`label[data-key="${CSS.escape(id.choice)}"]`)?.dataset.clears.split(" ") ?? [];
        go({ ...Object.fromEntries(clears.filter(Boolean).map((key) => [key, null])), [id.choice]: value });
      });
    },
    pointClicked() {
      const href = dash_clientside.callback_context.triggered[0]?.value?.points[0].id;
      if (href?.startsWith("/")) open(href);
    },
  };

  return { go, open, type, tell, actInTurn };
})();
