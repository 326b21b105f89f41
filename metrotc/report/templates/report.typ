#import "metrotc.typ": *

#set document(title: data.title, date: none)
#show: style
#show image: it => align(center, block(width: 80%, it))  // three figures fit on a page
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 20mm, bottom: 24mm),
  footer: text(size: 8.5pt, fill: grey, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    block(height: 1.2em, clip: true, outset: (top: 3pt), words(data.title)),
    page-of-pages,
  )),
)

#block(below: 0.9em, text(size: 18pt, weight: "bold", fill: accent, words(data.title)))
#block(text(fill: grey, words(data.subtitle)))

#for part in data.sections { section(part) }
