\\ The remainder with the sign of the divisor, also for fractions.
modulo(u, v) = u - v*floor(u/v);

powermod(b, e, m) = if(e >= 0 && m > 0 && denominator([b, e, m]) == 1, lift(Mod(b, m)^e), modulo(b^e, m));

choose(n, k) = if(k < 0, 0, binomial(n, k));

leastfactor(n) = if(n == 1, 1, factor(n)[1, 1]);

\\ The coefficient of x^n in f(x), with as many terms as that takes.
coefficient(n, f) =
{
  my(extra = 16, series);
  until(serprec(series, 'x) > n, series = f('x + O('x^(max(n, 0) + extra))); extra *= 2);
  polcoef(series, n, 'x);
}

\\ A value that is computed once. A call that would go deep is put off, and done first.
known_values = Map();
call_depth = 0;
remembered(key, f) =
{
  my(value, waiting);
  if(mapisdefined(known_values, key, &value), return(value));
  if(call_depth > 50, put_off = [key, f]; error("put off"));
  if(call_depth, local(call_depth = call_depth + 1); value = f(); mapput(known_values, key, value); return(value));
  local(call_depth = 1, put_off = 0);
  waiting = List([[key, f]]);
  while(#waiting,
    put_off = 0;
    iferr(value = remembered(waiting[#waiting][1], waiting[#waiting][2]); listpop(waiting),
      deep, listput(waiting, put_off), put_off != 0));
  value;
}

withbits(bits, f) = localbitprec(bits); f();

\\ The floor of f(), at a precision that decides it. What stays next to an integer at all of them is taken to be it.
rounded(f) =
{
  my(bits = 128, rough, fine, doubt, nearest, size);
  while(1,
    [rough, fine] = [withbits(bits, f), withbits(2*bits, f)];
    if(type(fine) != "t_REAL", return(floor(fine)));
    size = max(exponent(fine), 0);
    doubt = abs(rough - fine) + 2^(size + 16 - bits);
    if(doubt < 2^-32,
      nearest = round(fine);
      if(abs(fine - nearest) > doubt, return(floor(fine)));
      if(bits > 4*size + 4000, return(nearest)));
    bits *= 2);
}

\\ Term n of the continued fraction of f(), from 0, once two precisions agree up to the one after it.
partialquotient(f, n) =
{
  my(bits = 128 + 4*n, rough, fine);
  while(1,
    [rough, fine] = [contfrac(withbits(bits, f)), contfrac(withbits(2*bits, f))];
    if(min(#rough, #fine) > n + 2 && rough[1 .. n + 2] == fine[1 .. n + 2] || bits > 400*n + 4000, return(fine[n + 1]));
    bits *= 2);
}
