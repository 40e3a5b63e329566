export const vendor = (law, more = "", attribute = "") => `random demand ~ ${law}
var order ${attribute} >= 0
recourse sold >= 0
minimize order - expect(2.5 * sold)
sold <= order
sold <= demand
${more}`;
