# The time and memory of each reader but that of C, at a usual size and at ten times that, under a heap of 512 MB.
param([switch] $Quick, [string] $Form = '*', [string] $Command, [string] $Path, [string] $WarmUpPath)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/../../build/Common.ps1"
Import-Module "$RepositoryRoot/LpcUsb.psd1"

# Each figure comes from a process of its own, which is this script with -Command.
if ($Command) {
    $ProgressPreference = $WarningPreference = 'SilentlyContinue'
    & $Command $WarmUpPath | Out-Null
    $allocated = [GC]::GetTotalAllocatedBytes()
    $clock = [Diagnostics.Stopwatch]::StartNew()
    $count = (& $Command $Path | Measure-Object).Count
    $seconds = $clock.Elapsed.TotalSeconds
    $allocated = [GC]::GetTotalAllocatedBytes() - $allocated
    if (-not $count) { throw "$Command gave nothing for $Path." }
    return @{ Seconds = $seconds; Allocated = $allocated; Peak = (Get-Process -Id $PID).PeakWorkingSet64 } | ConvertTo-Json -Compress
}

. "$PSScriptRoot/Readers.Inputs.ps1"

# A report of a whole computer; a paste; minutes of a mouse; a large microcontroller's flash; seconds of a fast stream.
$kinds = @(
    @{ Size = 200KB; Forms = 'lsusb -v', 'lsusb -v in a log', 'USBView', 'USB Device Tree Viewer', 'Thesycon', 'umockdev-record' }
    @{ Size = 100KB; Forms = 'HID items with hex', 'Python bytes', 'plain hex', 'hex dump' }
    @{ Size = 6MB; Forms = 'hid-recorder', 'usbhid-dump'; Command = 'ConvertFrom-LpcReport' }
    @{ Size = 6MB; Forms = 'Intel HEX', 'Intel HEX, PIC16', 'Intel HEX, PIC24', 'S-record', 'TI-TXT', 'UF2', 'ELF', 'raw image' }
    @{ Size = 20MB; Forms = 'pcapng'; Command = 'Import-LpcTrace' }
)
$folder = New-Item "$RepositoryRoot/artifacts/readers-benchmark" -ItemType Directory -Force
$self = @(Get-PowerShellCommand) + '-NoProfile', '-File', $PSCommandPath, '-Path', "$folder/input", '-WarmUpPath', "$folder/small"

function Measure-Reader([string] $Name, [string] $Reader, [int] $Size) {
    Write-Input $Name "$folder/input" $Size
    $result = Invoke-Native $self -Command $Reader | ConvertFrom-Json
    $size = (Get-Item "$folder/input").Length
    '{0,8:N1} {1,7:N2} {2,9:N0} {3,7:N0}' -f ($size / 1MB), $result.Seconds, ($result.Allocated / 1MB), ($result.Peak / 1MB)
}

$env:DOTNET_GCHeapHardLimit = '0x20000000'
try {
    "Each figure is one run in a process of its own, after a small input of the same form. Sizes are in MB; peak is the process's."
    '{0,-24} {1} | {1}' -f 'form', ('{0,8} {1,7} {2,9} {3,7}' -f 'size', 'seconds', 'allocated', 'peak')
    foreach ($kind in $kinds) {
        $reader = $kind.Command ?? 'ConvertFrom-LpcDescriptor'
        $size = $Quick ? $kind.Size / 10 : $kind.Size
        foreach ($name in @($kind.Forms) -like $Form | Select-Object -First ($Quick ? 1 : $kind.Forms.Count)) {
            Write-Input $name "$folder/small" 8KB
            '{0,-24} {1} | {2}' -f $name, (Measure-Reader $name $reader $size), (Measure-Reader $name $reader (10 * $size))
        }
    }
}
finally { Remove-Item $folder -Recurse }
