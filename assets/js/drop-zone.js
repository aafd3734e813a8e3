/** Sends the files that are dropped on, or chosen from, a .drop-zone, and tells its store where they went. */
(() => {
  const zoneOf = (event) => event.target.closest?.(".drop-zone");

  const SPOOLED = 500000; // bytes, from which the server writes a file to disk as it arrives

  async function send(file, onProgress) {
    if (file.size > SPOOLED) {
      const room = await fetch(`/uploads/room?${new URLSearchParams({ name: file.name, size: file.size })}`).catch(() => null);
      if (room?.status === 503) throw new Error(await room.text());
    }
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.upload.onprogress = ({ loaded }) => onProgress(loaded);
      request.onloadend = () => {
        if (request.status === 200) return resolve(JSON.parse(request.responseText));
        const isExplained = request.status === 503 && request.getResponseHeader("Content-Type")?.startsWith("text/plain");
        const failure = `${file.name}: the upload failed (${request.statusText || "no answer"}). Try again.`;
        reject(new Error(isExplained ? request.responseText : failure));
      };
      request.open("POST", `/uploads?name=${encodeURIComponent(file.name)}`);
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.send(file);
    });
  }

  async function upload(zone, files) {
    const { store, multiple, largest } = zone.dataset;
    if (!files.length || zone.ariaBusy) return;
    if (files.length > 1 && !multiple) return leakmap.toast(["Drop one file here."]);
    const tooLarge = files.filter((file) => file.size > largest);
    if (tooLarge.length) return leakmap.toast(tooLarge.map(({ name }) => `${name}: larger than ${largest / 1e9} GB.`));
    const total = files.reduce((sum, file) => sum + file.size, 1);
    const data = [];
    let done = 0;
    zone.ariaBusy = "true";
    try {
      for (const file of files) {
        data.push(await send(file, (sent) => zone.style.setProperty("--sent", (done + sent) / total)));
        done += file.size;
      }
      dash_clientside.set_props(store, { data });
    } catch (error) {
      leakmap.toast([error.message]);
    } finally {
      zone.ariaBusy = null;
      zone.style.removeProperty("--sent");
    }
  }

  document.addEventListener("click", (event) => {
    const zone = zoneOf(event);
    if (!zone) return;
    const { accept, multiple } = zone.dataset;
    zone.chooser = leakmap.element("input", { type: "file", accept, multiple: Boolean(multiple) });
    zone.chooser.onchange = () => upload(zone, [...zone.chooser.files]);
    zone.chooser.click();
  });

  // Everywhere, so that a file dropped beside the zone does not replace the page.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      const zone = zoneOf(event);
      zone?.classList.toggle("ready", type === "dragover");
      if (zone && type === "drop") upload(zone, [...event.dataTransfer.files]);
    });
  }
})();
