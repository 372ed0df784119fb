// Sends the files that are chosen or dropped on the Data page. dashboard/serving/uploading.py takes them.
(() => {
  const chooser = Object.assign(document.createElement("input"), { type: "file", multiple: true, hidden: true });
  let slot = "network";

  function send(files, slot) {
    const body = new FormData(), data = new URLSearchParams(location.search).get("data") ?? "";
    for (const file of files) body.append("file", file, file.name);
    const most = +document.querySelector("[data-most]")?.dataset.most;
    if (files.reduce((sum, file) => sum + file.size, 0) > most) {
      return lineplan.tell(`An upload takes ${most / 1e6} MB at most. Zip the files, or use lineplan import.`, "fault");
    }
    const message = lineplan.tell("Uploading", "working"), request = new XMLHttpRequest();
    const bar = document.createElement("progress");
    message.append(bar, Object.assign(document.createElement("button"), { textContent: "Stop", onclick: () => request.abort() }));
    message.onclick = null;
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
    request.onabort = () => lineplan.tell("The upload was stopped.");
    request.onerror = () => lineplan.tell("The upload failed. For a folder, use Choose a folder. Else check that lineplan serve runs.", "fault");
    request.onload = () => {
      const outcome = request.response;
      message.remove();
      if (!outcome) request.onerror();
      else if (outcome.fault) lineplan.tell(outcome.fault, "fault");
      else if (location.pathname === "/data") lineplan.go(outcome.go);
    };
    request.open("POST", new URL(`/upload?${new URLSearchParams({ slot, data })}`, location.origin));
    request.responseType = "json";
    request.send(body);
  }

  document.body.append(chooser);
  chooser.addEventListener("change", () => {
    // A folder may hold much else, such as LinTim's timetables and graphics.
    const files = [...chooser.files].filter(({ name }) => !chooser.webkitdirectory || /^[^.].*\.(csv|tsv|txt|toml|xls.|zip|omx|mtx|fma|giv|geo|cnf|lin)$/i.test(name));
    if (chooser.files.length) send(files, slot);
    chooser.value = "";
  });

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-upload]");
    if (!button) return;
    slot = button.dataset.upload;
    Object.assign(chooser, { multiple: slot === "network", webkitdirectory: !!button.dataset.folder }).click();
  });

  // Anywhere else on the page, the browser would leave it to show the file.
  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      if (location.pathname !== "/data" || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      const zone = event.target.closest("[data-drop]");
      event.dataTransfer.dropEffect = zone ? "copy" : "none";
      if (zone && type === "drop") send([...event.dataTransfer.files], zone.dataset.drop);
    });
  }
})();
