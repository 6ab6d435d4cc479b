/** Listing the files that were dropped or chosen, each under its path inside a folder. */

/** @typedef {{name: string, file: Blob}} Dropped */

/** @param {FileList} files @returns {Dropped[]} */
export const chosenFiles = (files) =>
  [...files].map((file) => ({ name: file.webkitRelativePath || file.name, file })).filter(isShown);

/** @param {DataTransfer} transfer @returns {Promise<Dropped[]>} */
export async function droppedFiles(transfer) {
  // The items are gone once the event has been handled, so nothing is awaited before this.
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return chosenFiles(transfer.files);
  return (await Promise.all(entries.map(filesIn))).flat().filter(isShown);
}

/** Leaves out the hidden files and folders inside a folder. @param {Dropped} dropped */
const isShown = ({ name }) => !/\/(\.|~\$)/.test(name);

/** @param {FileSystemEntry} entry @returns {Promise<Dropped[]>} */
async function filesIn(entry) {
  if (entry.isFile) {
    const own = /** @type {FileSystemFileEntry} */ (entry);
    return [{ name: entry.fullPath.slice(1), file: await new Promise(own.file.bind(own)) }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {FileSystemEntry[]} */
  const inside = [];
  for (let count = -1; count < inside.length; ) {
    count = inside.length; // Each call gives some more, and the last gives none.
    inside.push(...(await new Promise(reader.readEntries.bind(reader))));
  }
  inside.sort((one, other) => one.name.localeCompare(other.name));
  return (await Promise.all(inside.map(filesIn))).flat();
}
