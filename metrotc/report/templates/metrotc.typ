// The style and the blocks that reports, certificates and laboratories' own templates share.
// Every text comes from data.json as a string, so that none of it is ever read as markup.

#let data = json("data.json")

#let accent = rgb("#174a6e")
#let grey = luma(90)
#let alarm = rgb("#a63d00")

#let style(body) = {
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", hyphenate: false)
  set par(leading: 0.55em, spacing: 0.9em)
  set sub(typographic: false)
  set super(typographic: false)
  show heading: set text(size: 12.5pt, fill: accent)
  show heading: set block(above: 1.35em, below: 0.7em)
  body
}

// A word that is longer than a column may break anywhere, and a number keeps its °C or %.
#let with-unit = regex("[\d.]+ (°C|%)")
#let words(text, longest: 32) = {
  let long = regex("\S{" + str(longest) + ",}")
  if long not in text and with-unit not in text { return text }
  show long: it => it.text.clusters().map(box).join()
  show with-unit: box
  text
}

#let paragraph(part) = {
  let body = words(part.text)
  if part.tone == "alert" {
    block(
      width: 100%,
      inset: 6pt,
      fill: rgb("#fdf3ea"),
      stroke: (left: 2pt + alarm),
      breakable: part.text.len() > 900,
      text(size: 9.5pt, part.text.split("\n").map(it => par(spacing: 0.8em, words(it))).join()),
    )
  } else if part.tone == "small" {
    block(text(size: 9pt, body))
  } else if part.tone == "strong" {
    block(strong(body))
  } else {
    block(body)
  }
}

// A block stays on one page unless it would fill most of one.
#let whole(body) = layout(page => {
  block(breakable: measure(body, width: page.width).height > 0.7 * page.height, body)
})

#let pairs(part) = {
  set text(size: 8pt) if part.code
  whole(grid(
    columns: (if part.code { 1fr } else { 32% }, if part.code { auto } else { 1fr }),
    column-gutter: 1em,
    row-gutter: 0.62em,
    ..part.rows.map(((name, value)) => (
      text(fill: grey, words(name)),
      if part.code { text(font: "DejaVu Sans Mono", size: 6.5pt, value) } else { words(value) },
    )).flatten(),
  ))
}

#let tabular(part) = {
  let count = part.headings.len()
  let cell(value, column) = {
    // A number stays on one line with its unit.
    let unbroken = part.numeric.at(column) or (part.large and column > 0)
    if unbroken and "\n" not in value { box(value) } else { words(value, longest: 22) }
  }
  let line(row, number) = {
    let cells = row.enumerate().map(((column, value)) => cell(value, column))
    if number not in part.strong { return cells }
    if part.large { return (cells.first(), ..cells.slice(1, 3).map(strong), ..cells.slice(3)) }
    // A total's name runs on over the empty cells beside it.
    let span = row.slice(1).position(value => value != "") + 1
    (table.cell(colspan: span, strong(cells.first())), ..cells.slice(span).map(strong))
  }
  let made(columns, air) = table(
    columns: columns,
    align: part.numeric.map(numeric => if numeric { right } else { left }),
    inset: (x, _) => (
      left: 0.42em + if x > 0 { air } else { 0pt },
      right: 0.42em + if x < count - 1 { air } else { 0pt },
      y: if part.large { 0.5em } else { 0.36em },
    ),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + accent } else { 0.3pt + luma(210) }),
    table.header(..part.headings.map(name => table.cell(fill: rgb("#edf2f6"), strong(name)))),
    ..part.rows.enumerate().map(((number, row)) => line(row, number)).flatten(),
  )
  // To measure a table takes as long as to set it, so its lines are counted, generously.
  let lines(row) = calc.max(..row.map(value => value.split("\n").len() + calc.quo(value.len(), 18)))
  let long = part.rows.map(lines).sum(default: 0) + part.caption.len() / 90 > 42
  block(above: if part.title == "" { 0.7em } else { 1.3em }, breakable: long, {
    if part.title != "" { block(sticky: true, below: 0.6em, strong(words(part.title))) }
    set text(size: if part.large { 10pt } else if count > 7 { 8pt } else { 9pt })
    if count > 7 { made(count, 0pt) } else { layout(page => {
      let spare = page.width - measure(made(count, 0pt)).width
      let air = calc.max(0pt, spare / calc.max(2 * count - 2, 1) - 0.01pt)
      made(count, if part.large or spare < 0.5 * page.width { air } else { calc.min(air, 9pt) })
    }) }
    if part.caption != "" { block(above: 0.7em, text(size: 8.5pt, fill: grey, words(part.caption))) }
  })
}

#let accents = ("ˆ": "\u{302}", "˜": "\u{303}", "¯": "\u{304}", "˙": "\u{307}")

// A tree of (kind, text, parts). Its text becomes symbols and strings, and never markup.
#let formula((kind, value, parts)) = {
  let inner = ()
  for part in parts { inner.push(formula(part)) }
  if kind == "row" { inner.join() }
  else if kind == "variable" { math.italic(symbol(value)) }
  else if kind in ("operator", "large") { [#symbol(value)] }
  else if kind == "space" { h(if value == " " { 0.35em } else { 0.17em }) }
  else if kind == "scripts" { math.attach([#inner.at(0)], b: inner.at(1), t: inner.at(2)) }
  else if kind == "fraction" { math.frac(..inner.map(it => [#it])) }
  else if kind == "root" { math.sqrt([#inner.first()]) }
  else if kind == "accent" { math.accent(inner.first(), accents.at(value)) }
  else if kind == "brackets" { math.lr([#symbol(value.first())#inner.first()#symbol(value.last())]) }
  else if value == " / " { [#h(0.1em)#math.class("normal", sym.slash)#h(0.1em)] }
  else { math.class("normal", math.upright(value)) }
}

// Set within a paragraph, since only there is a long equation broken over lines.
#let equations(part) = block(inset: (left: 1.5em), above: 1.1em, below: 1.3em, {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  show math.equation: set text(font: ("New Computer Modern Math", "DejaVu Sans"), fallback: true)
  for (tree, source) in part.trees.zip(part.texts) {
    let equation = math.equation(alt: source, math.display([#formula(tree)]))
    block(above: 0.95em, par(hanging-indent: 2em, equation))
  }
})

#let picture(part) = block(breakable: false, above: 1.3em, {
  image("figures/" + part.key + ".svg", width: 100%, alt: part.title)
  block(above: 0.4em, text(size: 9pt)[#strong(words(part.title + ".")) #words(part.caption)])
})

#let layouts = (
  paragraph: paragraph,
  bullets: part => list(..part.items.map(words)),
  pairs: pairs,
  table: tabular,
  equations: equations,
  figure: picture,
)

#let section(part) = {
  let body = {
    if part.title != "" { heading(part.title) }
    for each in part.blocks {
      if not each.at("folded", default: false) { layouts.at(each.kind)(each) }
    }
  }
  if part.key in ("method", "provenance") { block(above: 1.6em, whole(body)) } else { body }
}

#let page-of-pages = context [Page #counter(page).display() of #counter(page).final().first()]
