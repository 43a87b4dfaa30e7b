// On a narrow screen, let a long formula scroll, and let the keyboard reach whatever scrolls.

const article = document.querySelector(".bd-article");

function markWideParts() {
  for (const formula of article.querySelectorAll("span.math")) {
    const room = formula.closest("p, li, div").clientWidth;
    if (room && formula.getBoundingClientRect().width > room) formula.classList.add("km-wide");
  }
  for (const node of article.querySelectorAll(".math, .text_html, .output, pre, .pst-scrollable-table-container")) {
    if (node.scrollWidth > node.clientWidth) node.tabIndex = 0;
  }
}

if (article) new ResizeObserver(markWideParts).observe(article);
