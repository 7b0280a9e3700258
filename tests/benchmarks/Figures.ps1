# Dot-sourced by the benchmarks that define Invoke-Client: runs clients in turns, and prints their figures.
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"

function Install-BenchmarkPackage([string[]] $Package) {
    $missing = & "$RepositoryRoot/build/Install-Packages.ps1" -Package $Package
    if ($missing) { throw "This needs: sudo apt-get install -y $missing" }
}

function Get-Median([double[]] $Values) { ($Values | Sort-Object)[[int][Math]::Floor($Values.Count / 2)] }

# Each job is a client, a workload and a count, at frame 0. Returns the median and the best rate of each, under 'client workload'.
# A shared machine only ever slows a run, so the best runs show what is left without that noise.
function Measure-Rate([object[]] $Jobs, [int] $Runs) {
    $rates, $summary = @{}, @{}
    1..$Runs | ForEach-Object { foreach ($job in $Jobs) { $rates["$($job[0, 1])"] += @((Invoke-Client @job 0).PerSecond) } }
    foreach ($key in $rates.Keys) {
        $summary[$key] = @{ Median = Get-Median $rates[$key]; Best = ($rates[$key] | Measure-Object -Maximum).Maximum }
    }
    $summary
}

function Write-Row([string] $Work, [string] $Client, [double] $Figure, [string] $Remark) {
    ('{0,-38} {1,-26} {2,11:N0}  {3}' -f $Work, $Client, $Figure, $Remark).TrimEnd()
}

function Write-Ours([string] $Work, [hashtable] $Rate, [double] $Unit = 1) { Write-Row $Work LpcUsb ($Rate.Median / $Unit) }

function Write-Peer([string] $Client, [hashtable] $Rate, [hashtable] $Ours, [double] $Unit = 1) {
    $ratios = 'LpcUsb: {0:N2}x; best runs {1:N2}x' -f ($Ours.Median / $Rate.Median), ($Ours.Best / $Rate.Best)
    Write-Row '' $Client ($Rate.Median / $Unit) $ratios
}
