/** The entry point of the script that brings three.js, which only a page with a 3-D view has. */

import widget from "../space";
import type { RenderSpace } from "./solid";

window.hpsRenderSpace = widget.render as unknown as RenderSpace;
