# What a trace costs a stream on the usbfs board, and Import-LpcTrace beside tshark on a large capture.
param(
    [switch] $Quick, [int] $Megabytes = ($Quick ? 50 : 1000), [int] $TsharkSeconds = ($Quick ? 2 : 30),
    [string] $Work, [string] $Path, [int] $Count
)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"

# Each figure comes from a process of its own, which is this script with -Work.
if ($Work) {
    Import-Module "$RepositoryRoot/LpcUsb.psd1"
    $ProgressPreference = $WarningPreference = 'SilentlyContinue'
    $board = switch ($Work) { read { Get-LpcDevice 1209:0001 } make { New-LpcVirtualDevice -Immediate } }
    $trace = if ($board -and $Path) { $board | Start-LpcTrace -Path $Path -Force }
    $clock = [Diagnostics.Stopwatch]::StartNew()
    switch ($Work) {
        transfers { Import-LpcTrace $Path | Out-Null }
        records { Import-LpcTrace $Path -AsRecord | Out-Null }
        default { $board | Read-LpcPipe -Endpoint 0x84 -Count $Count | Out-Null }
    }
    Stop-LpcTrace
    $seconds = $clock.Elapsed.TotalSeconds
    $result = @{ Seconds = $seconds; Megabytes = (Get-Process -Id $PID).PeakWorkingSet64 / 1MB; Records = $trace.Records }
    if ($trace -and $Work -eq 'read') { $result.Traced = (Import-LpcTrace $Path -Endpoint 0x84 | Measure-Object).Count }
    return $result | ConvertTo-Json -Compress
}

$missing = & "$RepositoryRoot/build/Install-Packages.ps1" -Package gcc, libc6-dev, umockdev, libusb-1.0-0, tshark
if ($missing) { throw "This needs: sudo apt-get install -y $missing" }
$folder = New-Item "$RepositoryRoot/artifacts/tracing-benchmark" -ItemType Directory -Force
$self = @(Get-PowerShellCommand) + '-NoProfile', '-File', $PSCommandPath, '-Work'
function Write-Row([string] $What, [string] $Figure) { '{0,-40} {1}' -f $What, $Figure }

try {
    'Streams are read through libusb from the usbfs board, a model of a kernel and a bus. Each figure is one run of a cold process.'
    $env:BOARD_STATS = "$folder/stats.json"
    foreach ($run in @{ Frame = 125; Count = $Quick ? 8000 : 80000 }, @{ Frame = 0; Count = $Quick ? 100000 : 500000 }) {
        $run.Name = '{0:N0} reports {1}' -f $run.Count, ($run.Frame ? 'at 8 kHz' : 'at frame 0')
        $env:BOARD_FRAME_US = $run.Frame
        foreach ($traced in $false, $true) {
            $tracing = @(if ($traced) { '-Path', "$folder/stream.pcapng" })
            $result = Invoke-Native "$RepositoryRoot/tests/rigs/usbfs-board/run" $self read -Count $run.Count @tracing |
                Select-Object -Last 1 | ConvertFrom-Json
            $missed = (Get-Content $env:BOARD_STATS | ConvertFrom-Json).MissedSamples
            $figures = '{0,10:N0}/s, {1:N0} missed' -f ($run.Count / $result.Seconds), $missed
            if ($traced) { $figures += ', {0:N0} in the file' -f $result.Traced }
            Write-Row "$($run.Name), $($traced ? 'traced' : 'plain')" $figures
        }
    }

    # A report is two packets and 256 bytes of file: small packets are the hard case. Copies of a pcapng file, end to end, are one too.
    $small, $large = "$folder/small.pcapng", "$folder/large.pcapng"
    $packets = (Invoke-Native $self make -Path $small -Count ([int]($Megabytes * 1e5 / 256)) | ConvertFrom-Json).Records
    $bytes, $file = [IO.File]::ReadAllBytes($small), [IO.File]::Create($large)
    1..10 | ForEach-Object { $file.Write($bytes, 0, $bytes.Length) }
    $file.Dispose()
    foreach ($run in ('transfers', $small, 1), ('transfers', $large, 10), ('records', $large, 10)) {
        $result = Invoke-Native $self $run[0] -Path $run[1] | ConvertFrom-Json
        $rate = $packets * $run[2] / $result.Seconds
        $figures = '{0,10:N0} packets/s, {1:N1} s, peak {2:N0} MB' -f $rate, $result.Seconds, $result.Megabytes
        Write-Row ('Import-LpcTrace, {0:N0} MB as {1}' -f ($Megabytes * $run[2] / 10), $run[0]) $figures
    }

    $clock = [Diagnostics.Stopwatch]::StartNew()
    $fields = '-e usb.bus_id -e usb.device_address -e usb.endpoint_address -e usb.urb_type -e usb.capdata'
    $printed = sh -c 'timeout "$1" tshark -r "$2" -T fields $3 2>/dev/null | wc -l' sh $TsharkSeconds $large $fields
    $figures = '{0,10:N0} packets/s, {1:P0} of the file' -f ($printed / $clock.Elapsed.TotalSeconds), ($printed / $packets / 10)
    Write-Row "tshark -T fields, for up to $TsharkSeconds s" $figures
}
finally { Remove-Item $folder -Recurse }
