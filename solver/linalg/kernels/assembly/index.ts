export { factorCholesky, solveRows } from "./cholesky";
export { decomposeSymmetric } from "./eigen";
export { addProduct, firstFreeAddress } from "./product";
export { factorQr } from "./qr";
