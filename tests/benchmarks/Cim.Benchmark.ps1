# A provider with 200 virtual boards, of which one is silent; and what it holds on to over many queries and replugs.
param([switch] $Quick, [int] $Runs = ($Quick ? 3 : 9))
. "$PSScriptRoot/Figures.ps1"
. "$PSScriptRoot/../support/WsMan.ps1"
Import-Module "$RepositoryRoot/LpcUsb.psd1"

function New-Sensor([string] $SerialNumber) {
    New-LpcVirtualDevice -Immediate -SerialNumber $SerialNumber | Add-LpcVirtualResponse -Request 0x10 -Reply '2E 09' -PassThru
}

function Start-Provider([hashtable] $Upkeep = @{}) {
    $block = New-LpcDataBlock Site_Sensor -Request 0x10 -For 1209:0001 -Property @{ Name = 'Heat'; Type = 'Int16' } @Upkeep
    Register-LpcWmiProvider -For 1209:0001 -DataBlock $block -Metrics -AllowUnencrypted -WarningAction Ignore
}

# Each client must get the values of all the boards that answer.
function Measure-Client([string] $What, [string] $Value, [scriptblock] $Ask) {
    $times = foreach ($run in 0..$Runs) {
        (Measure-Command { $text = (& $Ask).Text }).TotalMilliseconds
        $count = [regex]::Count($text, $Value)
        if ($count -ne 199 -and $run) { throw "$What gave $count values." }
    }
    Write-Row $What '' (Get-Median $times[1..$Runs]) ('the slowest, {0:N0}' -f ($times | Measure-Object -Maximum).Maximum)
}

function Write-Held([string] $When) {
    $process = [Diagnostics.Process]::GetCurrentProcess()
    $held = ([GC]::GetTotalMemory($true) / 1MB), ($process.WorkingSet64 / 1MB), $process.HandleCount, $process.Threads.Count
    '{0,-38} {1,6:N1} MB in use, {2,4:N0} MB of working set, {3} handles, {4} threads' -f (@($When) + $held)
}

"Milliseconds until the values of 199 boards have come, the median of $Runs. Server, boards and client share one process."
$boards = 1..200 | ForEach-Object { New-Sensor "S$_" }
$boards[100] | Set-LpcVirtualDevice -Silence
foreach ($upkeep in @{}, @{ PollInterval = '1s' }) {
    $provider = Start-Provider $upkeep
    $how = $upkeep.Count ? 'polled' : 'read when asked'
    Measure-Client "enumerate, $how" 'Heat>2350<' { Send-Http $provider.Uri $provider.Credential (Format-Enumerate Site_Sensor) }
    Measure-Client "scrape, $how" 'sensor_heat\{.*\} 2350' { Send-Http $provider.MetricsUri $provider.Credential }
    $provider | Unregister-LpcWmiProvider
}
Remove-LpcVirtualDevice -All
$boards = $null

$board = New-Sensor S0
$provider = Start-Provider
$client, $query = (New-HttpClient $provider.Credential), (Format-Enumerate Site_Sensor)
function Send-Query {
    $response = $client.PostAsync($provider.Uri, [Net.Http.StringContent]::new($query, $null, 'application/soap+xml')).Result
    $response.Content.ReadAsStringAsync().Result.Contains('Heat>2350<')
}

# The first step fills the virtual board's own log of 10,000 transfers.
$queries, $replugs = $Quick ? 10000, 50 : 25000, 250
foreach ($step in 1..($Quick ? 2 : 4)) {
    foreach ($number in 1..$queries) { if (-not (Send-Query)) { throw 'A query had no value.' } }
    Write-Held ('after {0:N0} queries' -f ($step * $queries))
}
foreach ($step in 1..4) {
    foreach ($number in 1..$replugs) {
        $board | Remove-LpcVirtualDevice
        $board = New-Sensor "R$step-$number"
        if ($provider.Devices -notcontains $board -or -not (Send-Query)) { throw 'A new board had no value.' }
    }
    Write-Held ('after {0:N0} replugs' -f ($step * $replugs))
}
$provider | Unregister-LpcWmiProvider
Remove-LpcVirtualDevice -All
