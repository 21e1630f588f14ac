#!/bin/sh
# Remake the shipped tables. usage: tables/remake.sh OBSERVATIONS [OUTPUT_DIRECTORY]
# Install stocaf again afterwards, because darwin-caf is built into the library.
set -eu
data=${1:?name the directory that holds the observations}
out=${2:-$(dirname "$0")}

stocaf train "$data/darwin_caf_daily.csv" "$data/twpice_6h.csv" -o "$out/darwin-caf.stocaf" \
    --credit "CAF: CPOL radar climatology by Valentin Louf (Monash University, Bureau of\
 Meteorology), github.com/vlouf/AMOS_2020. TWP-ICE omega: ARM/LLNL variational analysis,\
 doi:10.1175/2009JCLI3071.1." \
    --limits "Darwin wet seasons only; not the paper's series. 6-hour means over a radar domain.\
 The daily samples are centred on 00 UTC (inferred), near the daily minimum of convection, and\
 January 2010 is suspiciously near zero. The chain rests on TWP-ICE alone. The tail slope is about\
 half of the paper's. Omega was constrained by observed rain, so part of the link is built in."

stocaf train "$data/twpice_6h.csv" "$data/kwajex_6h.csv" "$data/toga_coare_6h.csv" \
    "$data/gate_6h.csv" "$data/dynamo_revelle_6h.csv" --variable rain -o "$out/tropical-rain.stocaf" \
    --credit "TWP-ICE: ARM/LLNL variational analysis, doi:10.1175/2009JCLI3071.1. KWAJEX: forcing\
 analysis converted by M. Khairoutdinov. TOGA COARE: forcing by M. Zhang. GATE Phase III: converted\
 by J. Pedretti and M. Khairoutdinov. DYNAMO Revelle: LLNL variational analysis by Y. Zhang and\
 S. Xie." \
    --limits "Rain in mm/h: never use it as an area fraction. Five tropical campaigns of 20 to 120\
 days, with domains of different sizes; not the paper's series. 6-hour means. Variational analyses\
 are constrained by observed rain, so part of the link is built in."
