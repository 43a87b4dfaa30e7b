# Publishes the site. Under Settings → Pages, first choose "GitHub Actions" as the source.
# To hold chapters back, set the repository's variable CHAPTERS to those to show, such as 01,02.
name: Site

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency: site

jobs:
  publish:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    permissions:
      contents: write # for the branch from which Colab opens notebooks
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - id: pages
        uses: actions/configure-pages@v5
      - name: Build the site
        env:
          URL: ${{ steps.pages.outputs.base_url }}
          CHAPTERS: ${{ vars.CHAPTERS }}
        run: python run.py site --out site --url "$URL" ${CHAPTERS:+--chapter "$CHAPTERS"}
      - uses: actions/upload-pages-artifact@v3
        with:
          path: site
      - id: deployment
        uses: actions/deploy-pages@v4
      - name: Put the copies for Colab on their branch
        working-directory: site/colab
        env:
          REMOTE: https://x-access-token:${{ github.token }}@github.com/${{ github.repository }}
        run: |
          git init --quiet
          git add notebooks exercises
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit --quiet --message "Generate the copies for Colab from $GITHUB_SHA"
          git push --force "$REMOTE" HEAD:refs/heads/generated-for-colab
