/** Order now; then sell, and buy extra at a higher price. */
export const CORE = `NAME shop
ROWS
 N cost
 L budget
 L stock
 L demand
COLUMNS
 order cost 1 budget 1
 order stock -1
 sold cost -3 stock 1
 sold demand 1
 extra cost 2 stock -1
RHS
 b budget 10 demand 5
BOUNDS
 UP bnd extra 1
ENDATA
`;

export const TIME = `TIME shop
PERIODS
 order budget now
 sold stock later
ENDATA
`;

export const stoch = (body) => `STOCH shop\n${body}\nENDATA\n`;

export const INDEP = stoch(`INDEP DISCRETE
 RHS demand 3 0.4
 RHS demand 7 later 0.6`);
