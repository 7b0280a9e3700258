# 8,000 packets a second, of 3 x 1024 bytes, through the real libusb: to a consumer that pauses, and from a file.
param([switch] $Quick, [int] $Seconds = ($Quick ? 2 : 10), [switch] $InRig)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"
if (-not $InRig) {
    $missing = & "$RepositoryRoot/build/Install-Packages.ps1" -Package gcc, libc6-dev, umockdev, libusb-1.0-0
    if ($missing) { throw "This needs: sudo apt-get install -y $missing" }
    $env:BOARD_HIGH_SPEED = 1
    Invoke-Native "$RepositoryRoot/tests/rigs/usbfs-board/run" (Get-PowerShellCommand) -NoProfile `
        -File $PSCommandPath -Seconds $Seconds -InRig
    return
}

Import-Module "$RepositoryRoot/LpcUsb.psd1"
function Write-Row([string] $What, [string] $Figure) { '{0,-34} {1}' -f $What, $Figure }
function Send-Board([string] $Command) { [IO.File]::ReadAllText("/dev/board-$Command") | ConvertFrom-Json }

"One run on the usbfs board, a model and not hardware. Load average before: $((Get-Content /proc/loadavg).Split()[0])."
$null = Send-Board 'streaming=1'
$board = Get-LpcDevice 1209:0001
$board | Set-LpcConfiguration -Interface 1 -AlternateSetting 1
$process = [Diagnostics.Process]::GetCurrentProcess()
$count = 8000 * $Seconds

# The board numbers its packets, so one that was dropped or came out of order has another number than its place. It counts what it missed.
$seen = $misplaced = 0
$memory = [Collections.Generic.List[double]]::new()
$clock = [Diagnostics.Stopwatch]::StartNew()
$board | Read-LpcPipe -Endpoint 0x83 -Count $count | & {
    process {
        if ($_.Length -and [BitConverter]::ToInt32($_.Data, 0) -ne $script:seen) { $script:misplaced++ }
        if (++$script:seen % 1000) { return }
        [Threading.Thread]::Sleep(50)
        if ($script:seen % 8000 -eq 0) { $process.Refresh(); $memory.Add($process.WorkingSet64 / 1MB) }
    }
}
$figure = '{0:N0} packets in {1:N2} s; {2} missed, {3} out of place, {4} underruns' -f
    $seen, $clock.Elapsed.TotalSeconds, (Send-Board stats).MissedIntervals, $misplaced, ($board | Get-LpcPipe -Endpoint 0x83).Underruns
Write-Row 'read, pausing 50 ms every 1,000' $figure
Write-Row 'memory after each second, MB' (($memory | ForEach-Object { '{0:N0}' -f $_ }) -join ' ')

$file = [IO.Path]::GetTempFileName()
try {
    $stream = [IO.File]::OpenWrite($file)
    $stream.SetLength(3072L * $count)
    $stream.Dispose()
    $null = Send-Board clear
    $clock.Restart()
    $board | Write-LpcPipe -Endpoint 0x03 -Path $file
    $pipe = $board | Get-LpcPipe -Endpoint 0x03
    Write-Row 'write, from a file' ('{0:N0} packets in {1:N2} s; {2} missed, {3} underruns' -f
        $pipe.Packets, $clock.Elapsed.TotalSeconds, (Send-Board stats).MissedIntervals, $pipe.Underruns)
}
finally {
    Remove-Item $file
    $board | Close-LpcDevice
}
