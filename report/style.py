"""The look of all reports, on screen and on A4. Nothing is told by colour alone."""

BLUE, GREEN, RED, ORANGE, PURPLE = "#1f5fa8", "#1b7a43", "#c0271d", "#b86200", "#7a3fa0"
INK, GREY, FAINT = "#1c2430", "#66707d", "#c3c9d1"

STYLE = f"""
@page {{ size: A4; margin: 14mm 14mm 16mm;
  @bottom-right {{ content: counter(page) " / " counter(pages); font: 8pt sans-serif; color: {GREY} }} }}
* {{ box-sizing: border-box; -webkit-print-color-adjust: exact; print-color-adjust: exact }}
body {{ font: 14px/1.4 system-ui, "Segoe UI", Roboto, Helvetica, Arial, sans-serif; color: {INK}; background: #fff;
  max-width: 880px; margin: 0 auto; padding: 24px; overflow-wrap: break-word }}
h1 {{ font-size: 1.8em; margin: 0 0 .3em }}
h2 {{ font-size: 1.25em; margin: 1.4em 0 .5em; padding-bottom: .15em; border-bottom: 2px solid {BLUE} }}
h3 {{ font-size: 1.05em; margin: 1.1em 0 .4em }}
h2, h3, h3 + p, caption, .note {{ break-after: avoid }}
.note {{ break-inside: avoid }}
p, ul {{ margin: .5em 0 }}
nav {{ margin-bottom: 1em }}
nav a {{ color: {BLUE}; margin-right: 1em; white-space: nowrap; text-decoration: none; display: inline-block }}
.title-block {{ display: grid; grid-template-columns: 3fr 2fr auto auto; border: solid {FAINT}; border-width: 1px 0;
  margin: .5em 0 .9em; color: {GREY}; font-size: .85em; break-inside: avoid; break-after: avoid }}
.title-block div {{ padding: .25em 1.6em .25em 0; min-width: 0 }}
.title-block b {{ display: block; min-height: 1.4em; font-size: 1.18em; font-weight: 600; color: {INK} }}
.note, figcaption {{ color: {GREY}; font-size: .92em }}
.verdict {{ border-left: 6px solid {BLUE}; background: #eef3fa; padding: .6em 1em; break-inside: avoid }}
.verdict.good {{ border-color: {GREEN}; background: #ecf7f0 }}
.verdict.bad {{ border-color: {RED}; background: #fcefee }}
.verdict strong {{ font-size: 1.2em }}
.verdict p {{ margin: .2em 0 }}
.tiles {{ display: flex; flex-wrap: wrap; gap: .6em; margin: .8em 0; break-inside: avoid }}
.tiles div {{ flex: 1 1 auto; font-size: .92em; border: 1px solid {FAINT}; border-radius: 4px;
  padding: .4em .7em; color: {GREY} }}
.tiles b {{ display: block; font-size: 1.5em; color: {INK}; white-space: nowrap }}
.warnings {{ border-left: 6px solid {ORANGE}; background: #fdf5e9; padding: .5em 1em .5em 2em }}
table {{ border-collapse: collapse; width: 100%; margin: .5em 0; font-size: .92em; font-variant-numeric: tabular-nums }}
caption {{ text-align: left; font-weight: 600; padding: .25em .45em; background: #eef3fa;
  overflow-wrap: anywhere }}
th, td {{ padding: .16em .45em; text-align: right; border-bottom: 1px solid #e2e6ea; white-space: nowrap }}
th {{ font-weight: 600; vertical-align: bottom; border-bottom-color: {GREY}; white-space: normal }}
.text {{ text-align: left; white-space: normal }}
td.text {{ max-width: 16em }}
.cards td.text {{ max-width: 10em }}
th.group {{ text-align: center; background: #eef3fa; border: solid #fff; border-width: 0 0 0 6px }}
th.gap {{ border: 0 }}
tr {{ break-inside: avoid }}
tr.bad td {{ color: {RED}; font-weight: 600 }}
tr.muted td {{ color: {GREY} }}
.facts th, .facts td {{ text-align: left; vertical-align: top; white-space: normal; border-bottom-color: #e2e6ea }}
.facts th {{ width: 11em }}
.cards {{ display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 0 1.4em; align-items: start }}
.cards.single {{ display: block }}
.cards.single td.text {{ max-width: 24em }}
.cards > * {{ break-inside: avoid }}
.cards th, .cards td {{ padding-left: .25em; padding-right: .25em }}
.cards th {{ font-size: .88em }}
.blanks {{ display: flex; gap: .7em; margin: 0 0 .7em; color: {GREY}; font-size: .8em; break-before: avoid }}
.blanks span {{ flex: 1 1 auto; padding-top: 1.2em; border-bottom: 1px dotted {GREY} }}
.room {{ display: inline-block; width: 3.6em; height: 1.5em; vertical-align: middle; border-bottom: 1px dotted {GREY} }}
.room.wide {{ width: 7em }}
#alone, #alone:target ~ :not(.alone) {{ display: none }}
@media screen {{ #alone:target {{ display: block }} }}
label {{ display: flex; align-items: center }}
label span {{ min-width: 0 }}
input {{ margin: 0 .4em 0 0; flex: none }}
figcaption {{ margin-top: .2em }}
figure {{ margin: .8em 0; break-inside: avoid }}
figure > svg {{ display: block; width: 100%; height: auto; font-size: 10px; fill: {INK} }}
svg.map {{ border: 1px solid {FAINT} }}
svg .halo {{ paint-order: stroke; stroke: #fff; stroke-width: 2.5px; stroke-linejoin: round }}
.legend {{ font-size: .88em; margin: .3em 0; break-before: avoid }}
.legend span {{ display: inline-block; margin-right: 1.1em; white-space: nowrap }}
.legend svg {{ vertical-align: middle; margin-right: .3em }}
@media screen and (max-width: 700px) {{ .cards {{ display: block }} section {{ overflow-x: auto }} }}
@media print {{ body {{ font-size: 9pt; max-width: none; padding: 0 }} nav {{ display: none }}
  .new-page, .alone, .alone + section {{ break-before: page }} #alone:target ~ .alone {{ break-before: auto }}
  section > :last-child, section:last-child .cards :last-child {{ margin-bottom: 0 }} }}
"""
