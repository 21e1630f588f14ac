#!/bin/sh
# Remake the shipped tables. usage: tables/remake.sh OBSERVATIONS [OUTPUT_DIRECTORY]
# Install stocaf again afterwards, because darwin-caf is built into the library.
set -eu
data=${1:?name the directory that holds the observations}
out=${2:-$(dirname "$0")}

boxes=$(mktemp -d)
trap 'rm -r "$boxes"' EXIT
sizes=10km,25km,50km,100km

stocaf radar "$data/radar/darwin_20170304_classes.nc" --radius 140km --box $sizes -o "$boxes/darwin.nc"
stocaf radar "$data/radar/manaus_20140201_reflectivity.nc" --radius 140km --box $sizes \
    -o "$boxes/manaus.nc"
stocaf train "$data/darwin_caf_daily.csv" "$data/twpice_6h.csv" -o "$out/darwin-caf.stocaf" \
    --fine "$data/darwin_caf_10min.csv.gz" --area 61250km2 \
    --boxes "$boxes/darwin.nc" --boxes "$boxes/manaus.nc" \
    --credit "CAF: CPOL radar climatology by Valentin Louf (Monash University, Bureau of\
 Meteorology), github.com/vlouf/AMOS_2020. TWP-ICE omega: ARM/LLNL variational analysis,\
 doi:10.1175/2009JCLI3071.1. The scale law also uses the SIPAM radar at Manaus (GoAmazon), from\
 github.com/helvecioneto/opytrack." \
    --limits "Darwin wet seasons only; not the paper's series. Multiscale is of instants, and its scale\
 law rests on three days of scans. The other models are of 6-hour means over a radar domain.\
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
