# The time and memory of reading C, at a usual size and at ten times that, under a heap of 512 MB.
param([switch] $Quick, [int] $Runs = ($Quick ? 1 : 5))
. "$PSScriptRoot/Figures.ps1"

# The limit counts only for a process that starts with it.
$heapLimit = '0x20000000'
if ($env:DOTNET_GCHeapHardLimit -ne $heapLimit) {
    $before, $env:DOTNET_GCHeapHardLimit = $env:DOTNET_GCHeapHardLimit, $heapLimit
    try { Invoke-Native (Get-PowerShellCommand) -NoProfile -File $PSCommandPath -Runs $Runs }
    finally { $env:DOTNET_GCHeapHardLimit = $before }
    return
}
Import-Module "$PSScriptRoot/../../LpcUsb.psd1"

# Repeats a line, with its number in place of @, up to a size.
function New-Text([string] $Line, [int] $Bytes) {
    $text = [Text.StringBuilder]::new()
    for ($number = 0; $text.Length -lt $Bytes; $number++) { $null = $text.AppendLine($Line.Replace('@', "$number")) }
    $text.ToString()
}

$message = 'struct message { uint8_t op; uint32_t value; };'
$device = 'const uint8_t device[] = { 18, 1, 0, 2, 0, 0, 0, 8, 9, 0x12, 1, 0, 0, 1, 0, 0, 0, 1 };'
$layout = { (New-LpcLayout -Path $file message).Size -eq 8 }
$work = @(
    @{
        Name = 'Layout, plain structures'; Read = $layout
        Text = { (New-Text 'struct s@ { uint8_t a; uint16_t b; uint32_t c; };' (600KB * $scale)) + $message }
    }
    @{
        Name = 'Layout, C++'; Read = $layout
        Text = { (New-Text 'namespace n@ { enum class E : uint8_t { A, B }; struct s { E e; uint16_t b; }; }' (600KB * $scale)) + $message }
    }
    @{
        Name = 'Layout, macros'; Read = $layout
        Text = { (New-Text "#define BIT@(x) ((x) << 3)`nenum { FLAG@ = BIT@(1) | BIT@(2) };" (600KB * $scale)) + $message }
    }
    @{
        Name = 'Protocol, one body given as members'
        Read = { (New-LpcProtocol -Path $file -Header message -Opcode op -Message @{ 1 = 's1'; 2 = 'uint8_t on;' }).Size -eq 8 }
        Text = { (New-Text 'struct s@ { uint8_t a; uint16_t b; uint32_t c; };' (600KB * $scale)) + $message }
    }
    @{
        Name = 'Layout, 6,000 and 60,000 values'; Read = { (New-LpcLayout -Path $file).Size -eq 12000 * $scale }
        Text = { "struct block { struct { int16_t x, y, z; } samples[$(2000 * $scale)]; };" }
    }
    @{
        Name = 'Descriptors in a program'; Read = { (ConvertFrom-LpcDescriptor -Path $file -WarningAction Ignore).Bytes.Length -eq 18 }
        Text = { (New-Text 'const uint8_t t@[] = { 1, 2, 4, 8 }; int f@(int x) { return t@[x & 3]; }' (400KB * $scale)) + $device }
    }
)

$file = Join-Path ([IO.Path]::GetTempPath()) "lpcusb-$([guid]::NewGuid()).h"
try {
    $rows = foreach ($job in $work) {
        foreach ($scale in 1, 10) {
            [IO.File]::WriteAllText($file, (& $job.Text))
            if (-not (& $job.Read)) { throw "$($job.Name) gave a wrong result." }
            $allocated = [GC]::GetTotalAllocatedBytes()
            $times = foreach ($run in 1..$Runs) { (Measure-Command { & $job.Read }).TotalMilliseconds }
            [pscustomobject]@{
                Work = $job.Name; KiB = [int]((Get-Item $file).Length / 1KB); ms = [int](Get-Median $times)
                'MiB allocated' = [int](([GC]::GetTotalAllocatedBytes() - $allocated) / $Runs / 1MB)
            }
        }
    }
    $rows | Format-Table -AutoSize
}
finally { Remove-Item $file -ErrorAction Ignore }
"Median of $Runs runs after a first one, with DOTNET_GCHeapHardLimit at 512 MB."
