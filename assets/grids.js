// What the grids of dashboard/parts/grids.py call.
(() => {
  const keyOf = (go) => new URLSearchParams(Object.entries(go).sort()).toString();
  let rows = 0;

  function chooseRow({ data, event }) {
    if (event?.target.closest?.(".editable, [col-id=lock]")) return;
    if (data.href) lineplan.open(data.href);
    else if (data.go) lineplan.go(data.go);
  }

  // In the form that dashboard/forms/edits/steps.py reads. The cell changes once the server has taken it.
  function sendStep({ data, colDef: { field }, newValue }) {
    if (`${newValue ?? ""}`.trim() === `${data[field]}`) return;
    const subject = field === "lock" ? `lock_${data.number}` : `trains_${data.number}_${field.slice(1)}_${newValue ?? ""}`;
    lineplan.actInTurn({ action: "edit-step", subject });
  }

  // In the form that dashboard/actions/data.py reads.
  function sendEdit(row, column, text) {
    const sheet = JSON.parse(document.querySelector("[data-sheet]").dataset.sheet);
    lineplan.type({ tab: sheet[1] }); // or the page would move on to the next fault's table
    lineplan.actInTurn({ action: "data-edit", subject: JSON.stringify([...sheet, row, column, text]) });
  }

  window.dashAgGridFunctions = {
    sendStep,
    keepCell: ({ data, colDef, newValue }) => sendEdit(data.row, colDef.headerName, newValue ?? ""),
    deleteRow: ({ data, colDef, event }) => colDef.colId === "delete" && [undefined, "Enter"].includes(event.key) && sendEdit(data.row, null, ""),
    showRow({ api }, position) {
      api.ensureIndexVisible(position, "middle");
      api.flashCells({ rowNodes: [api.getDisplayedRowAtIndex(position)] });
    },
    hideOnPhone: ({ api }, field) => api.setColumnsVisible([field], innerWidth > 600),
    rowId: ({ data }) => (data.id ??= `${data.go ? keyOf(data.go) : ""} ${rows++}`),
    chooseRow,
    chooseRowByKey: (params) => ["Enter", " "].includes(params.event.key) && chooseRow(params),
    leaveGrid: () => false, // the arrows move within a grid, so that Tab need not pass every cell
    numberText: (value, format) => (value === null || value === undefined ? "" : format(value).replace(/^[+−]0$/, "0")),
    heat: ({ value, data }, most) => ({
      background: value ? `color-mix(in srgb, ${data.colour} ${8 + (55 * value) / most}%, transparent)` : "none",
    }),
  };

  window.dashAgGridComponentFunctions = {
    NameAndDetail({ data }) {
      const element = React.createElement;
      const dot = data.colour && element("i", { style: { background: data.colour } });
      const tag = data.tag && element("b", { className: "tag" }, data.tag);
      return element("div", { className: "named" }, element("div", {}, tag, data.name), element("small", {}, dot, data.detail));
    },
  };

  dash_clientside.lineplan.setRows = ([rowData]) => {
    if (rowData) dash_clientside.set_props("edits", { rowData });
    throw dash_clientside.PreventUpdate;
  };

  const marks = document.head.appendChild(document.createElement("style"));
  dash_clientside.lineplan.markCells = ([cells]) => {
    const rule = ([kind, places]) => places.map(([row, field]) => `#cells [row-id="r${row}"] [col-id="${field}"] { background: var(--${kind}); }`);
    marks.textContent = Object.entries(cells ?? {}).flatMap(rule).join("\n");
    throw dash_clientside.PreventUpdate;
  };

  // The chosen row is marked by a style, so that no grid is drawn again for it.
  const style = document.head.appendChild(document.createElement("style"));
  document.addEventListener("lineplan:address", () => {
    const query = new URLSearchParams(location.search);
    const chosen = [["line"], ["station"], ["pick"], ["origin", "destination"]]
      .map((keys) => `.ag-row[row-id^="${keyOf(Object.fromEntries(keys.map((key) => [key, query.get(key)])))} "]`);
    style.textContent = `${chosen.join()} { background: var(--chosen) !important; font-weight: 600; }`;
  });
})();
