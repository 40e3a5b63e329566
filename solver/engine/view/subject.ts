import type { Figure } from "../../base/view";
import type { Scene } from "./sample";

/** Something in a problem that has a figure at every point. */
export interface Subject extends Pick<Figure, "topic" | "title" | "line"> {
  draw(scene: Scene): Pick<Figure, "plots" | "note">;
}
