// What the views of followed chains show until the service has said which it follows, and if it follows none.

import { load } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $ } from "../common/dom.js";
import { failure } from "../common/words.js";

/** Gives a function that gives the chains' names. Where there are none to use, the view then says why. */
export function chainListing(view) {
  const banner = makeBanner($(`${view}-listing`));
  return async () => {
    try {
      const names = (await load("chains")).map(({ name }) => name);
      banner({});
      if (!names.length && !$(`${view}-unfollowed`).firstChild)
        $(`${view}-unfollowed`).append($("how-to-follow").content.cloneNode(true));
      return names;
    } catch (problem) {
      banner(failure("The followed chains are not known.", problem));
      return [];
    }
  };
}
