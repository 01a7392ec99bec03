#import "style.typ": filing, rule
#let data = json(bytes(sys.inputs.data))
#show: filing.with(data.title, draft: data.draft)

// Text

#let lines(words) = words.split("\n").map(line => [#line]).join(linebreak())
#let figure-cell(words) = if words.contains(")") { words } else { [#words#hide[)]] }

#let show-block(it) = {
  let (left-side, right-side) = if it.rows.len() == 1 and it.rows.at(0).len() == 2 { it.rows.at(0) } else { ("", "") }
  if it.kind == "title" {
    block(width: 100%, above: 2em, below: 1.4em, sticky: true, align(center, strong(lines(it.text))))
  } else if it.kind == "heading" {
    heading(it.text)
  } else if it.kind == "text" {
    block(sticky: it.signed or it.text.ends-with(":"), lines(it.text))
  } else if it.kind == "numbered" {
    block(sticky: it.text.ends-with(":"), grid(columns: (0.4in, 1fr), it.mark, it.text))
  } else if it.kind == "item" {
    block(above: 0.9em, sticky: it.signed, pad(left: 0.4in, grid(columns: (0.4in, 1fr), it.mark, it.text)))
  } else if it.kind == "signature" {
    block(breakable: false, above: 2.6em, pad(left: 45%, lines(it.text)))
  } else if it.kind == "caption" {
    context {
      let matter = block(width: 3.6in, lines(left-side))
      let count = calc.ceil(measure(matter).height / 14.5pt)
      grid(columns: (3.8in, 0.3in, 1fr), align: horizon, matter, ((":",) * count).join(linebreak()), right-side)
    }
  } else if it.kind == "sides" {
    grid(columns: (1fr, auto), column-gutter: 0.3in, align: (left, right), strong(lines(left-side)), text(10.5pt, lines(right-side)))
    line(length: 100%, stroke: 0.8pt)
  } else if it.kind == "foot" {
    v(1fr)
    block(breakable: false, {
      line(length: 100%, stroke: 0.8pt)
      grid(columns: (1fr, 1fr), column-gutter: 0.4in, text(10pt, lines(left-side)), text(10pt, lines(right-side)))
    })
  } else if it.kind == "table" {
    let count = it.rows.at(0).len()
    set text(10.5pt)
    align(center, block(breakable: it.rows.len() > 14, table(
      columns: count,
      align: (left + bottom, ..(right + bottom,) * (count - 1)),
      inset: (x: 8pt, y: 4pt),
      stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + rule }),
      table.header(..it.rows.at(0).map(strong)),
      ..it.rows.slice(1).map(row => (row.at(0), ..row.slice(1).map(figure-cell))).flatten(),
    )))
  } else if it.kind == "list" {
    set text(10.5pt)
    let name(words) = if words.starts-with("Exhibit") { strong(words) } else { pad(left: 1em, words) }
    grid(columns: (1.2in, 1fr), row-gutter: 0.6em, ..it.rows.map(row => (name(row.at(0)), row.at(1))).flatten())
  } else if it.kind == "page" {
    pagebreak(weak: true)
  }
}

// Schedules

#let show-table(it) = {
  let count = it.headings.len()
  let width = count + 2 + int(it.has_sources)
  let figures = if it.is_by_month and not it.has_sources {
    // Few columns stay near their months, so that the eye keeps its line.
    if count > 8 { auto } else if count > 3 { 1fr } else { 18em }
  } else { auto }
  let head(words) = if it.is_by_month and not it.has_sources { strong(words) } else { box(width: 6.3em, strong(words)) }
  let source(words) = if it.has_sources { (table.cell(inset: (left: 1.2em), words),) } else { () }
  let group((words, span)) = table.cell(
    colspan: span, align: if span > 1 { center } else { right }, stroke: (bottom: 0.4pt), strong(words),
  )
  let row(own) = if own.number == "" {
    ([], table.cell(colspan: width - 1, inset: (top: 0.6em), emph(own.words)))
  } else {
    let weight = if own.is_result { strong } else { it => it }
    let above = if own.is_result { (top: 0.5pt) } else { (:) }
    (
      own.number,
      weight(if it.is_by_month and not it.has_sources { box(own.words) } else { own.words }),
      ..own.cells.map(words => table.cell(stroke: above, weight(figure-cell(words)))),
      ..source(own.source),
    )
  }
  if it.caption != "" { block(sticky: true, below: 0.4em, strong(it.caption)) }
  table(
    columns: if it.has_sources { (auto, 1fr, ..(figures,) * count, 1fr) } else {
      (auto, if count > 8 { 1fr } else { 10em }, ..(figures,) * count)
    },
    align: (x, y) => if x == 0 or (x > 1 and x < count + 2) { right } else { left },
    inset: (x: 0.4em, y: 0.3em),
    stroke: (_, y) => (bottom: 0.25pt + rule.lighten(40%)),
    table.header(
      ..if it.groups.len() > 0 { ([], [], ..it.groups.map(group), ..source([])) },
      ..(strong[Line], [], ..it.headings.zip(it.letters).map(((words, letter)) => {
        head(words)
        if letter != "" [\ (#letter)]
      })).map(words => table.cell(align: bottom, words)),
      ..if it.has_sources { (table.cell(align: bottom, inset: (left: 1.2em), strong[Source]),) },
      table.hline(stroke: 0.7pt),
    ),
    ..it.lines.map(row).flatten(),
  )
  if it.notes.len() > 0 { block(above: 0.6em, text(0.92em, it.notes.join(" "))) }
}

#let show-schedule(it, size) = {
  set text(size, hyphenate: false)
  set par(leading: 0.45em, spacing: 1.1em)
  show heading: set text(11pt)
  heading(it.name + ". " + it.title)
  for own in it.tables { show-table(own) }
  if it.notes.len() > 0 { block(above: 0.9em, it.notes.join(" ")) }
  if it.chart != "" { align(center, image(bytes(it.chart), format: "svg", height: 2.1in)) }
}

#for it in data.front { show-block(it) }

#page(
  flipped: true,
  margin: (x: 0.5in, top: 0.85in, bottom: 0.65in),
  header: text(9pt, grid(columns: (1fr, auto), align: (left, right), lines(data.left), lines(data.right))),
  for it in data.schedules {
    // Each gets the largest type at which it fits a page. One that fits at none runs on, under its headings.
    context {
      let fits(size) = measure(block(width: 10in, show-schedule(it, size))).height < 6.95in
      let size = (9.5pt, 9pt, 8.5pt, 8pt, 7.5pt, 7pt).filter(size => size <= it.largest * 1pt).find(fits)
      block(breakable: size == none, below: 2.2em, show-schedule(it, if size == none { 8pt } else { size }))
    }
  },
)

#for it in data.back { show-block(it) }
