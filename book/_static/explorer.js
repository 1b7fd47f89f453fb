// Draws each explorer from the Vega-Lite specification inside it, in place of its still picture.
(() => {
  const ANY = "any";
  const NARROW_BELOW = 600; // pixels
  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // The variants may be a sample of the grid, so the options that a reader picks need not meet in
  // one. Then keep the newest pick, and as many of the others as some variant shares with it.
  function menusToLoosen(variants, menus, changed) {
    const clashes = (row) => menus.filter((menu) => ![ANY, row[menu.name]].includes(menu.value));
    const candidates = variants.map(clashes).filter((clashing) => !clashing.includes(changed));
    return candidates.reduce((fewest, next) => (next.length < fewest.length ? next : fewest));
  }

  function addGuidance(view, variants, controls) {
    const menus = [...controls.querySelectorAll("select")];
    const status = element("p", { className: "status", role: "status" });
    const choose = (chosenMenus, option) => {
      for (const menu of chosenMenus) view.signal(menu.name, option(menu));
      return view.runAsync();
    };
    const button = (textContent, option) => {
      const onclick = () => {
        status.textContent = "";
        return choose(menus, option);
      };
      return element("button", { type: "button", textContent, onclick });
    };
    const loosen = async ({ target }) => {
      const loosened = menusToLoosen(variants, menus, target);
      const names = loosened.map((menu) => `“${menu.labels[0].firstChild.textContent}”`);
      const verb = names.length > 1 ? "are" : "is";
      status.textContent = names.length
        ? `We ran no variant with all of those options, so ${names.join(" and ")} ${verb} now “${ANY}”.`
        : "";
      await view.runAsync(); // let Vega take in the reader's own change first
      await choose(loosened, () => ANY);
    };
    for (const menu of menus) menu.addEventListener("change", loosen);
    const buttons = element("div");
    buttons.append(
      button("Our choices", (menu) => variants[0][menu.name]),
      button("All variants", () => ANY),
    );
    controls.append(buttons, status);
  }

  // A slider's value is a position; a screen reader should hear the cycle.
  function nameSliderValues(view, slider) {
    const name = () => slider.setAttribute("aria-valuetext", view.signal("now"));
    view.addSignalListener("now", name);
    name();
  }

  // The reader's choices live in the history's entry, so that Back restores controls and chart alike.
  function rememberChoices(view, names, key, choices) {
    const save = () => history.replaceState({ ...history.state, [key]: choices }, "");
    let pending;
    for (const name of names) {
      view.addSignalListener(name, (_, value) => {
        choices[name] = value;
        clearTimeout(pending); // browsers limit how often an entry may be replaced
        pending = setTimeout(save, 50);
      });
    }
  }

  function specification(box, choices) {
    const spec = JSON.parse(box.querySelector("script").textContent);
    for (const parameter of spec.params) {
      if (parameter.name === "narrow") parameter.value = box.clientWidth < NARROW_BELOW;
      if (parameter.name in choices) parameter.value = choices[parameter.name];
    }
    const roomForAxes = spec.vconcat ? 30 : 80;
    for (const part of spec.vconcat ?? [spec]) part.width = box.clientWidth - roomForAxes;
    return spec;
  }

  function draw(box, place) {
    const key = `explorer${place}`;
    const choices = { ...history.state?.[key] };
    const controls = element("div", { className: "controls" });
    const chart = element("div", { className: "chart" });
    box.append(controls, chart);
    let drawn, drawnWidth;

    const embed = async () => {
      if (!box.clientWidth || box.clientWidth === drawnWidth) return;
      drawnWidth = box.clientWidth;
      const spec = specification(box, choices);
      drawn?.finalize();
      controls.replaceChildren();
      drawn = await vegaEmbed(chart, spec, { renderer: "svg", actions: false, bind: controls });
      // Or the browser would refill the controls after Back, and not tell the chart.
      for (const control of controls.querySelectorAll("input, select")) control.autocomplete = "off";
      const bound = spec.params.filter((parameter) => parameter.bind);
      rememberChoices(drawn.view, bound.map((parameter) => parameter.name), key, choices);
      if (spec.datasets.variants) addGuidance(drawn.view, spec.datasets.variants, controls);
      const slider = controls.querySelector("[type=range]");
      if (slider) nameSliderValues(drawn.view, slider);
      box.classList.add("live");
      box.dataset.drawnWidth = drawnWidth; // tells a test that the drawing is done
    };

    let queue = embed();
    new ResizeObserver(() => (queue = queue.then(embed))).observe(box);
  }

  document.querySelectorAll(".explorer").forEach(draw);
})();
