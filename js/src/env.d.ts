/** esbuild turns an imported style sheet into a file beside the bundle. */
declare module "*.css";

interface Window {
  /** From hpswidget/widgets/frontend/panel/relay.js, which comes before the live 3-D view. */
  hpsFollowRelay?: (widget: unknown) => void;
}
