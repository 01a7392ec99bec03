"""The pages for analysts and auditors. `view` has what they share, and `site` lists them."""
