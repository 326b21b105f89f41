// What holds for every certificate, whichever template lays it out: the number and the count of
// pages, the mark of a draft, the attached XML, and a clear end.

#import "metrotc.typ": alarm, data, grey, page-of-pages, style, words

#let number = data.certificate.number
#set document(title: data.title + " " + number, author: data.certificate.laboratory.name)
#pdf.attach(
  "certificate.xml",
  relationship: "alternative",
  mime-type: "application/xml",
  description: "Digital Calibration Certificate",
)

#show: style
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 18mm, bottom: 24mm),
  foreground: {
    if data.draft {
      place(center + horizon, rotate(-45deg, text(size: 130pt, fill: luma(0, 6%), "DRAFT")))
    }
    place(bottom, dy: -11mm, pad(x: 20mm, text(size: 9pt, fill: grey, grid(
      columns: (1fr, auto, auto),
      column-gutter: 2em,
      align: bottom + left,
      words("Certificate " + number),
      if data.draft { text(fill: alarm, weight: "bold", "DRAFT") },
      page-of-pages,
    ))))
  },
)

#include "template.typ"

#align(center, block(above: 1.6em, text(fill: grey)[— End of certificate —]))
