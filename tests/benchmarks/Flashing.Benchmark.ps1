# Update-LpcFirmware beside dfu-util on the usbfs board's boot loader, and one virtual board beside eight.
param([switch] $Quick, [int] $Runs = ($Quick ? 1 : 11), [switch] $InRig)
. "$PSScriptRoot/Figures.ps1"
if (-not $InRig) {
    Install-BenchmarkPackage gcc, libc6-dev, umockdev, libusb-1.0-0, dfu-util
    $env:BOARD_DFU = 1
    $env:BOARD_FRAME_US = 0
    Invoke-Native "$RepositoryRoot/tests/rigs/usbfs-board/run" (Get-PowerShellCommand) -NoProfile `
        -File $PSCommandPath -Runs $Runs -InRig
    return
}

Import-Module "$RepositoryRoot/LpcUsb.psd1"
. "$PSScriptRoot/../support/BootLoaders.ps1"
$bytes = New-ImageBytes 256KB
$hash = 0L
foreach ($byte in $bytes) { $hash = ($hash * 31 + $byte) -band [uint32]::MaxValue }
$folder = New-Item (Join-Path ([IO.Path]::GetTempPath()) "lpcusb-flashing-$PID") -ItemType Directory
$image = "$folder/app.bin"

# Each finds the board, reads the file, writes it and closes the board. Neither verifies or starts the image.
function Invoke-Client([string] $Client) {
    $env:BOARD_STATS = "$folder/stats.json"
    $null = [IO.File]::ReadAllText('/dev/board-clear')
    $clock = [Diagnostics.Stopwatch]::StartNew()
    if ($Client -eq 'LpcUsb') { $null = Get-LpcDevice 1209:0001 | Update-LpcFirmware -Path $image -NoStart -Confirm:$false }
    else { $null = Invoke-Native dfu-util --device 1209:0001 --alt 0 --download $image 2>$null }
    $clock.Stop()

    $seen = [IO.File]::ReadAllText($Client -eq 'LpcUsb' ? '/dev/board-stats' : $env:BOARD_STATS) | ConvertFrom-Json -AsHashtable
    if ($seen.Images -ne 1 -or $seen.ImageBytes -ne $bytes.Count -or $seen.ImageHash -ne $hash -or $seen.Stalls) {
        throw "$Client did not write the image cleanly. The board counted: $($seen | ConvertTo-Json -Compress)"
    }
    $seen + @{ Command = $clock.Elapsed.TotalMilliseconds; Board = $seen.Microseconds / 1000 }
}

function Format-Request([hashtable] $Run) {
    '{0} DNLOAD, {1} GETSTATUS, {2} others' -f $Run.Downloads, $Run.Statuses, ($Run.ControlRequests - $Run.Downloads - $Run.Statuses)
}

function Format-Ratio([double] $Ratio, [double] $Target) {
    '{0:N3}x; target at most {1}x: {2}' -f $Ratio, $Target, ($Ratio -le $Target ? 'met' : 'MISSED')
}

function Write-Pair([string] $Work, [double[]] $Ours, [double[]] $Theirs, [string] $OurRemark, [string] $TheirRemark) {
    $ourMedian, $theirMedian = (Get-Median $Ours), (Get-Median $Theirs)
    Write-Row $Work LpcUsb $ourMedian $OurRemark
    Write-Row '' dfu-util $theirMedian $TheirRemark
    Write-Row '' 'LpcUsb less dfu-util' ($ourMedian - $theirMedian) (Format-Ratio ($ourMedian / $theirMedian) 1)
}

function Format-Range([double[]] $Values) { '{0:N0} to {1:N0}' -f @($Values | Sort-Object)[0, -1] }

# A paced virtual boot loader is busy for 5 ms after each block.
function Measure-Rack([int] $Count) {
    $loaders = 1..$Count | ForEach-Object { New-DfuLoader -TransferSize 2048 -Paced -Serial "B$_" }
    $clock = [Diagnostics.Stopwatch]::StartNew()
    $flashed = @($loaders | Update-LpcFirmware -Path $image -NoStart -Confirm:$false)
    $clock.Stop()
    if ($flashed.Count -ne $Count) { throw "Only $($flashed.Count) of $Count boards were flashed." }
    $loaders | Remove-LpcVirtualDevice
    $clock.Elapsed.TotalMilliseconds
}

try {
    [IO.File]::WriteAllBytes($image, $bytes)
    "Medians of $Runs runs in turns, on models and not hardware. Load average before: $((Get-Content /proc/loadavg).Split()[0])."
    '256 KiB in 128 blocks, each with a poll time of 5 ms: 640 ms that no tool can save. A block takes no time on the bus.'
    'On the usbfs board, through the real libusb. The board''s hash of the image is checked after every run.'
    $first = Invoke-Client LpcUsb
    $null = Invoke-Client dfu-util
    $ours, $theirs = @(), @()
    foreach ($run in 1..$Runs) {
        $ours += Invoke-Client LpcUsb
        $theirs += Invoke-Client dfu-util
    }
    Write-Pair 'control requests' $ours.ControlRequests $theirs.ControlRequests (Format-Request $ours[-1]) (Format-Request $theirs[-1])
    Write-Pair 'the whole command, ms' $ours.Command $theirs.Command `
        "$(Format-Range $ours.Command); warmed up once, without PowerShell's start" "$(Format-Range $theirs.Command); with its start"
    Write-Pair 'first request to last, ms' $ours.Board $theirs.Board (Format-Range $ours.Board) (Format-Range $theirs.Board)
    Write-Row 'the warm-up, ms' LpcUsb $first.Command "one run, without PowerShell's start; $($first.ControlRequests) requests"

    'On paced virtual boot loaders, piped to one Update-LpcFirmware. Unlike boards on one hub, they share no bus.'
    $null = Measure-Rack 1
    $one, $eight = @(), @()
    foreach ($run in 1..$Runs) {
        $one += Measure-Rack 1
        $eight += Measure-Rack 8
    }
    Write-Row 'one board, ms' LpcUsb (Get-Median $one) (Format-Range $one)
    $ratio = Format-Ratio ((Get-Median $eight) / (Get-Median $one)) 1.5
    Write-Row 'eight boards, ms' LpcUsb (Get-Median $eight) "$(Format-Range $eight); $ratio"
}
finally {
    Remove-Item $folder -Recurse
}
