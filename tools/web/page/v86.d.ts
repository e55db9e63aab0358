// `make web` puts the package's code here. Its own declarations lack the drives.
import { V86 as Declared } from "v86";

export class V86 extends Declared {
  v86: { cpu: { devices: { fdc: { drives: object[] } } } };
}
