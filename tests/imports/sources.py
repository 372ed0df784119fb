"""Small sources of each format, as texts by file name, and the steps that the tests share."""

import zipfile

import pytest

import engine

# Aa - Bb - Cc - Dd bends sharply at Bb, so that an express would have a much shorter straight line.
GTFS = {
    "agency.txt": "agency_name,agency_timezone\nValley Rail,UTC",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,zone_id,parent_station\n"
    "007,Aa,50.00,8.00,west,\n"
    "b1,Bb Northbound,50.06,8.10,west,\nb2,Bb Southbound,50.0602,8.10,west,\n"
    "C,Cc,50.00,8.20,east,\nc1,Platform 1,50.0001,8.20,,C\nc2,Platform 2,50.0002,8.20,,C\n"
    "NA,Dd,50.00,8.30,east,\nbus,Market,50.1,8.1,,",
    "routes.txt": "route_id,route_short_name,route_type\n01,Local,2\n1,Fast,102\n9,Bus,3",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nweek,1,1,1,1,1,0,0,20260105,20260329\nsunday,0,0,0,0,0,0,1,20260105,20260329",
    "calendar_dates.txt": "service_id,date,exception_type\nweek,20260105,2\nsunday,20260105,1",
    "trips.txt": "route_id,service_id,trip_id,shape_id\n01,week,out,\n01,week,back,\n1,week,fast,\n"
    "01,week,night,\n01,week,stub,\n01,sunday,late,\n9,week,ride,",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "out,7:00:00,7:00:00,007,1\nout,7:10:00,7:11:00,b1,2\nout,7:21:00,7:22:00,c1,3\n"
    "out,7:30:00,7:30:00,NA,10\n"
    "back,16:30:00,16:30:00,007,4\nback,16:00:00,16:00:00,NA,1\nback,16:08:00,16:09:00,c2,2\n"
    "back,16:19:00,16:20:00,b2,3\n"
    "fast,8:00:00,8:00:00,007,1\nfast,8:20:00,8:21:00,c1,2\nfast,8:29:00,8:29:00,NA,3\n"
    "night,24:10:00,24:10:00,007,1\nnight,,,b1,2\nnight,24:30:00,24:30:00,c1,3\n"
    "stub,9:00:00,9:00:00,007,1\nlate,12:00:00,12:00:00,c1,1\nlate,12:08:00,12:08:00,NA,2\n"
    "ride,9:00:00,9:00:00,bus,1\nride,9:20:00,9:20:00,007,2",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nout,06:00:00,12:00:00,3600",
    "fare_attributes.txt": "fare_id,price,currency_type\nnear,2.50,EUR\nfar,6,EUR",
    "fare_rules.txt": "fare_id,origin_id,destination_id\nnear,west,west\nnear,east,east\nfar,west,east\n"
    "far,east,west",
    "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
}
# A path 1 - 2 - 3 with a branch 2 - 4, in tenths of a minute and lengths of 2 km.
LINTIM = {
    "Global-Config.cnf": 'ptn_is_undirected; true\nperiod_length; 1 # replaced\nheader; "a; b # c"',
    "set/basis/Config.cnf": 'setting-name; setting-value\ninclude; "../../Global-Config.cnf"\n'
    "ptn_name; Fork\nperiod_length; 1200\ntime_units_per_minute; 10\ngen_conversion_length; 2\n"
    "gen_passengers_per_vehicle; 50\n"
    'ean_default_minimal_waiting_time; 10\nean_default_minimal_change_time; 20\ninclude_if_exists; "No.cnf"',
    "set/basis/Stop.giv": '# id; x\n1; W; "West; old"; 0; 0\n2;M;Mid;10;0\n3; E; East; 20; 0\n'
    "4; N; North; 10; 9",
    "set/basis/Edge.giv": "11; 1; 2; 3; 90; 99 # slow\n12; 3; 2; 2; 40; 50\n13; 2; 4; 1.5; 40; 40",
    "set/basis/OD.giv": "1;1;0\n1;3;90\n3;1;80\n4;3;30.5\n2;4;0",
    "set/basis/Load.giv": "11; 90; 2; 5\n12; 120.0; 0; 6\n13; 30; 1; 4",
    "set/basis/Pool.giv": "5; 2; 12\n5; 1; 11\n7; 1; 13\n7; 2; 12\n8; 1; 13",
    "set/basis/Pool-Cost.giv": "5; 5; 30\n7; 3.5; 20\n8; 1.5; 10",
    "set/line-planning/Line-Concept.lin": "5; 1; 11; 3\n5; 2; 12; 3\n7; 1; 13; 1\n7; 2; 12; 1\n8; 1; 13; 0",
}
LINKS = {
    "ring_nodes.txt": "id,lat,lon,terminal\r\n1,50,8,1\r\n2,50,8.1,1\r\n3,50.1,8.1,1\r\n4,50.1,8,0",
    "ring_links.txt": "from,to,travel_time\r\n1,2,4\r\n2,1,4\r\n2,3,6\r\n3,4,4\r\n4,1,5",
    "ring_demand.txt": "from,to,demand\r\n1,3,400\r\n3,1,400\r\n2,4,150",
}
# For the shuttle. Its rows and columns are in different orders, and it has no row for B.
MATRIX = (
    'Trips in May,,\n,C,B,A,Closed,Total\nA,"1,500", 50 ,7,-,"1,557"\nC,,-,40,-,40\nTotal,1500,50,47,,1597\n'
)


def written(folder, files):
    """None leaves a file out."""
    for name, content in files.items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def texts(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(folder.iterdir())}


def refusal(source, *format, **options):
    with pytest.raises(engine.InputError) as error:
        engine.import_network(source, *format, **options).instance  # noqa: B018
    return str(error.value)


def trips(instance):
    """By origin and destination, for the day."""
    return instance.passengers.groupby(["origin", "destination"])["quantity"].sum().to_dict()
