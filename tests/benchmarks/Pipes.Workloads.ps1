# LpcUsb's side of the benchmarks on the usbfs board: one workload in a cold process. Prints one line of JSON.
param([string] $Work, [long] $Count)
$ErrorActionPreference = 'Stop'
$WarningPreference = 'SilentlyContinue'
Import-Module "$PSScriptRoot/../../LpcUsb.psd1"
$result = @{}

# As for the peers, the clock starts with the device open and claimed.
$board = Open-LpcDevice 1209:0001 -Interface 0 -PassThru
$file = [IO.Path]::GetTempFileName()
$process = [Diagnostics.Process]::GetCurrentProcess()
$bytes = [byte[]]::new(64)
$setup = [LpcUsb.Urbs.SetupPacket]::new(0x80, 0, 0, 0, 2)
if ($Work -eq 'echo') { $requests = @(, $bytes) * $Count }
if ($Work -like 'bulk-out*') { $data = [byte[]]::new($Work -eq 'bulk-out' ? 1MB : $Count) }
if ($Work -like 'messages*') {
    $link = New-LpcProtocol -Header 'uint16_t magic; uint8_t op, seq; uint16_t size;' -Opcode op -Length size -Sequence seq `
        -Constant @{ magic = 0xA55A } -Checksum CRC-16/XMODEM -Message @{ 1 = 'body' } `
        -Declaration 'struct __attribute__((packed)) body {
            uint32_t address, time; uint16_t rate, count; int16_t x, y; uint8_t gain, flags; };'
    $requests = @(@{ address = 0x100; time = 70000; rate = 1000; count = 300; x = -1; y = 2; gain = 3; flags = 4 }) * $Count
}
if ($Work -like 'empty*') { Import-Module "$PSScriptRoot/../../artifacts/EmptyCmdlets.dll" }

# PowerShell compiles each expression when it first meets it, so the clock's own lines run once before they count.
function Measure-Work([scriptblock] $Script) { $clock = [Diagnostics.Stopwatch]::StartNew(); & $Script; $clock.Elapsed.TotalSeconds }
function Get-BoardStats { [IO.File]::ReadAllText('/dev/board-stats') }
$null = Measure-Work { }
$null = Get-BoardStats

$workloads = @{
    'stream' = { $board | Read-LpcPipe -Endpoint 0x84 -Count $Count | Out-Null }
    'empty-stream' = { Get-Nothing -Count $Count | Out-Null }
    'batches' = { $board | Read-LpcPipe -Endpoint 0x84 -Count $Count -ReadCount 1000 | Out-Null }
    'file' = { $board | Read-LpcPipe -Endpoint 0x84 -Count $Count -OutFile $file }
    'echo' = { $requests | Invoke-LpcPipe $board | Out-Null }
    'messages' = { $requests | Invoke-LpcMessage $board $link 1 | Out-Null }
    'messages-queued' = { $requests | Invoke-LpcMessage $board $link 1 -Window 8 | Out-Null }
    'bulk-in' = { $board | Read-LpcPipe -Endpoint 0x85 -Length $Count | Out-Null }
    'bulk-out' = { for ($i = 0; $i -lt $Count; $i += 1MB) { Write-LpcPipe $board -Endpoint 0x05 -Data $data } }
    'bulk-out-whole' = { $board | Write-LpcPipe -Endpoint 0x05 -Data $data }
    'invoke' = { for ($i = 0; $i -lt $Count; $i++) { $null = Invoke-LpcPipe $board -Data $bytes } }
    'empty-invoke' = { for ($i = 0; $i -lt $Count; $i++) { $null = Invoke-EmptyPipe $board -Data $bytes } }
    'named' = { for ($i = 0; $i -lt $Count; $i++) { $null = Invoke-LpcPipe 1209:0001 -Data $bytes } }
    'pair' = { for ($i = 0; $i -lt $Count; $i++) { Write-LpcPipe $board -Data $bytes; $null = Read-LpcPipe $board } }
    'empty-pair' = { for ($i = 0; $i -lt $Count; $i++) { Write-EmptyPipe $board -Data $bytes; $null = Read-EmptyPipe $board } }
    'method' = { for ($i = 0; $i -lt $Count; $i++) { $null = $board.Invoke($bytes) } }
    'method-pair' = { for ($i = 0; $i -lt $Count; $i++) { $null = $board.Write($bytes); $null = $board.Read() } }
    'control' = { for ($i = 0; $i -lt $Count; $i++) { $null = $board.Control($setup) } }
    'slow' = {
        $seen = $outOfOrder = 0
        $last = -1
        $board | Read-LpcPipe -Endpoint 0x84 -Count $Count | ForEach-Object {
            $number = [BitConverter]::ToInt32($_.Data, 0)
            if ($number -le $last) { $outOfOrder++ }
            $last = $number
            if (++$seen % 500 -eq 0) { [Threading.Thread]::Sleep(50) }
        }
        $result.OutOfOrder = $outOfOrder
    }
    'stuck' = {
        $board | Read-LpcPipe -Endpoint 0x84 -Continuous |
            ForEach-Object { Start-Sleep -Seconds $Count; $_ } | Select-Object -First 1 | Out-Null
        $result.KeptBytes = ($board | Get-LpcPipe -Endpoint 0x84).KeptBytes
    }
    'idle' = {
        $null = $board | Invoke-LpcPipe -Data 1
        if ($Work -eq 'closed') { $board | Close-LpcDevice }

        # The runtime goes on compiling in the background for a moment.
        Start-Sleep -Seconds 3
        $before = $process.TotalProcessorTime
        Start-Sleep -Seconds $Count
        $process.Refresh()
        $result.CpuPercent = 100 * ($process.TotalProcessorTime - $before).TotalSeconds / $Count
    }
}

$workload = $workloads[$Work -replace 'closed', 'idle']
$first = Get-BoardStats
$seconds = Measure-Work $workload
$last = Get-BoardStats
$result.PerSecond = $Count / $seconds
$result.Frames = ($last | ConvertFrom-Json).Frames - ($first | ConvertFrom-Json).Frames
$process.Refresh()
$result.PeakMegabytes = $process.PeakWorkingSet64 / 1MB
$board | Close-LpcDevice
Remove-Item $file
$result | ConvertTo-Json -Compress
