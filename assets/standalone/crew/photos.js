/** Photos on their way to the office. They wait in IndexedDB under their entries' keys, as localStorage is too small. */
const LONGEST_SIDE = 1600; // px, as the server keeps them
const QUALITY = 0.8;

/** A JPEG of a few hundred kB, upright, and without the place and time that a camera writes into its files. */
export async function shrunk(file) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  try {
    await image.decode();
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const scale = Math.min(LONGEST_SIDE / Math.max(image.naturalWidth, image.naturalHeight), 1);
  const [width, height] = [image.naturalWidth, image.naturalHeight].map((side) => Math.max(Math.round(side * scale), 1));
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "white", imageSmoothingQuality: "high" });
  pen.fillRect(0, 0, width, height);
  pen.drawImage(image, 0, 0, width, height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", QUALITY));
}

/** As bytes, since Safari cannot always store a Blob. */
export async function keepPhoto(key, jpeg) {
  const bytes = await jpeg.arrayBuffer();
  await inStore("readwrite", (store) => store.put(bytes, key));
}

/** Null if the browser has cleared it. */
export async function keptPhoto(key) {
  const bytes = await inStore("readonly", (store) => store.get(key));
  return bytes ? new Blob([bytes], { type: "image/jpeg" }) : null;
}

export const dropPhoto = (key) => inStore("readwrite", (store) => store.delete(key));

/** Resolves to the request's result once its transaction is saved. */
function inStore(mode, ask) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("leakmap-photos");
    opening.onupgradeneeded = () => opening.result.createObjectStore("photos");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("photos", mode);
      const request = ask(transaction.objectStore("photos"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close(); // once the transaction has ended
    };
  });
}
