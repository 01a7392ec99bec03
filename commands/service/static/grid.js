// Lets a grid of inputs take a block of cells from a spreadsheet, and move by Enter and the arrow keys.

const note = document.getElementById("pasted");

function rowsOf(grid) {
  return [...grid.querySelectorAll("[data-row]")].map((row) => [...row.querySelectorAll("input")]);
}

function placeOf(rows, input) {
  const row = rows.findIndex((cells) => cells.includes(input));
  return [row, rows[row].indexOf(input)];
}

function paste(grid, event) {
  const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  const rows = rowsOf(grid);
  const [top, left] = placeOf(rows, event.target);
  const fits = (block) => block.every((line, n) => top + n < rows.length && left + line.length <= rows[top + n].length);
  let block = text.split(/\r?\n/).map((line) => line.split("\t"));
  const size = `${block.length} rows by ${block[0].length} columns`;
  let turned = "";
  if (!fits(block) && block.every((line) => line.length === 1)) {
    block = [block.flat()];
    turned = " The column did not fit downwards, so it is laid across the months.";
  }
  if (!fits(block)) {
    note.textContent = `Nothing is pasted: ${size} do not fit from this cell. Copy the numbers without their headings.`;
    return;
  }
  let filled = 0;
  let passed = 0;
  block.forEach((line, n) => line.forEach((value, m) => {
    const input = rows[top + n][left + m];
    if (input.disabled) {
      passed += 1;
      return;
    }
    input.value = value.trim();
    input.dispatchEvent(new Event("input", { bubbles: true }));
    filled += 1;
  }));
  note.textContent = `Pasted ${filled} cells.${turned}` + (passed ? ` ${passed} were not lacking, and are left out.` : "");
}

function move(grid, event) {
  const step = { ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1 }[event.key];
  if (!step || !event.target.matches("input:not([type=date])")) return;
  // Enter would send the form half filled.
  event.preventDefault();
  const rows = rowsOf(grid);
  const [row, column] = placeOf(rows, event.target);
  const next = rows[row + step]?.[column] ?? (event.key === "Enter" ? rows.at(step > 0 ? 0 : -1)[column + step] : null);
  next?.focus();
  next?.select();
}

for (const grid of document.querySelectorAll("[data-grid]")) {
  grid.addEventListener("paste", (event) => paste(grid, event));
  grid.addEventListener("keydown", (event) => move(grid, event));
}
