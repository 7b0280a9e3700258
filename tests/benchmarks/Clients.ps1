# Dot-sourced by the benchmarks on the usbfs board: runs LpcUsb and its peers, each from a cold process, taking turns.
. "$PSScriptRoot/Figures.ps1"
Install-BenchmarkPackage gcc, libc6-dev, umockdev, libusb-1.0-0-dev, python3-usb, python3-usb1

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
