#!/bin/sh
# Models a noisy gather for each method, filters it, and draws input, signal and noise.
# Then cleans a modelled survey with sfdenoise, and writes its report. With small=y in the
# environment it runs one method and two shots.
set -eu
mkdir -p "${1:-demo}"
cd "${1:-demo}"

# run NAME "MODEL PARAMETERS" "FILTER": the first run of each filter also compiles its kernels.
run() {
    sfgathermodel $2 signal="$1-truth.rsf" velocity=velocity.rsf | ${4:-cat} > "$1-input.rsf"
    cat "$1-input.rsf" | $3 noise="$1-noise.rsf" > "$1-signal.rsf"
    sfgatherplot < "$1-input.rsf" with="$1-signal.rsf:$1-noise.rsf" pclip=97 \
        titles=Input:Signal:Noise title="$3" > "$1.png"
    sfdenoiseqc < "$1-input.rsf" signal="$1-signal.rsf" truth="$1-truth.rsf" \
        report="$1.txt" > "$1-qc.png"
    awk -v name="$1" -v here="$PWD" 'NR > 1 { before += $4; after += $5; n++ } END {
        printf "%-16s %5.1f dB to %4.1f dB, a gain of %4.1f dB  %s/%s.png\n",
            "sf" name, before / n, after / n, (after - before) / n, here, name }' "$1.txt"
}

run ows "model=groundroll" "sfows vmin=350 vmax=1100"
if [ "${small:-n}" = y ]; then
    shots=2
else
    shots=24
    run cadzowderange "model=refractions" "sfcadzowderange vmax=3000"
    run rimssa "model=crossspread" "sfrimssa vmin=230 vmax=650 velocity=velocity.rsf"
    sfgathermodel model=marine water=0.7 seed=2 > other.rsf
    run seisletpocs "model=marine" "sfseisletpocs ncomp=4 delay=delays.rsf" \
        "sfdither other=other.rsf drawn=delays.rsf"
    run rankreduce "model=planes" "sfrankreduce filter=CC"
fi

# A line of shots whose ground roll speeds up along it, cleaned with no parameters.
sfgathermodel model=groundroll rough=y gathers=$shots vel=340,600 drift=2 | sfsegyout > raw.sgy
sfdenoise tape=raw.sgy result=clean.sgy report=qc.html
echo "sfdenoise        $shots shots from raw.sgy to clean.sgy; open $PWD/qc.html"
