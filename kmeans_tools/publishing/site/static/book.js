// Let the keyboard reach whatever scrolls sideways on a narrow screen.

function markScrollers() {
  for (const node of document.querySelectorAll(".bd-article :is(.math, .text_html, .output, pre, .pst-scrollable-table-container)")) {
    if (node.scrollWidth > node.clientWidth) node.tabIndex = 0;
  }
}

const article = document.querySelector(".bd-article");
if (article) new ResizeObserver(markScrollers).observe(article);
