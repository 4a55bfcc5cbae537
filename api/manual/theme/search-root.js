// MkDocs' search reads this global. The content policy allows no script inside a page.
Object.assign(globalThis, { base_url: "." });
