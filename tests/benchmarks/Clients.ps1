# Dot-sourced by the benchmarks on the usbfs board: runs LpcUsb and its peers, each from a cold process, taking turns.
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"
$missing = & "$RepositoryRoot/build/Install-Packages.ps1" -Package gcc, libc6-dev, umockdev, libusb-1.0-0-dev, python3-usb, python3-usb1
if ($missing) { throw "This needs: sudo apt-get install -y $missing" }

$rig = "$RepositoryRoot/tests/rigs/usbfs-board"
$floor = "$RepositoryRoot/artifacts/floor"
Invoke-Native cc -O2 "$rig/peers/floor.c" -o $floor '-lusb-1.0'
Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$PSScriptRoot/Write-EmptyCmdlets.ps1" "$RepositoryRoot/artifacts/EmptyCmdlets.dll"

$pwsh = @(Get-PowerShellCommand) + '-NoProfile', '-File'
$clients = [ordered]@{
    'LpcUsb'         = { $pwsh + "$PSScriptRoot/Pipes.Workloads.ps1" + $args }
    'C libusb'       = { @($floor) + $args }
    'python-libusb1' = { '/usr/bin/python3', "$rig/peers/python_peers.py", 'usb1' + $args }
    'PyUSB'          = { '/usr/bin/python3', "$rig/peers/python_peers.py", 'pyusb' + $args }
    'LibUsbDotNet'   = { $pwsh + "$rig/peers/LibUsbDotNet.ps1", $env:LPCUSB_LIBUSBDOTNET + $args }
}
$peers = @($clients.Keys | Where-Object { $_ -ne 'LpcUsb' -and ($_ -ne 'LibUsbDotNet' -or $env:LPCUSB_LIBUSBDOTNET) })

function Invoke-Client([string] $Client, [string] $Work, [long] $Count, [int] $Frame) {
    $env:BOARD_FRAME_US = $Frame
    $env:BOARD_STATS = "$RepositoryRoot/artifacts/board-stats.json"
    $result = Invoke-Native "$rig/run" (& $clients[$Client] $Work $Count) | Select-Object -Last 1 | ConvertFrom-Json -AsHashtable
    $result + @{ Missed = (Get-Content $env:BOARD_STATS | ConvertFrom-Json).MissedSamples }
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
